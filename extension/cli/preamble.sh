#!/bin/sh
':' /*
# The top of dist/cli.js: a script to the shell, and a comment to Node.js.
# Node.js forgets ignored and blocked signals as it starts, so they are noted here for `trace` to give to the app.
# The environment is noted too, since a shell edits it. One variable can hold 128 KiB at most.
if [ "$1" = trace ] && [ -r /proc/self/status ]; then
  SIGSCOPE_INHERITED=$(command -p grep -h -e ^Sig -e '^Max open' /proc/self/status /proc/self/limits)
  SIGSCOPE_ENVIRONMENT=$(command -p base64 "/proc/$$/environ" 2>/dev/null)
  [ "${#SIGSCOPE_ENVIRONMENT}" -lt 120000 ] && SIGSCOPE_INHERITED="$SIGSCOPE_INHERITED
Environment:$SIGSCOPE_ENVIRONMENT"
  export SIGSCOPE_INHERITED
fi
exec node "$0" "$@"
*/
