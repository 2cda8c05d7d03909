#!/bin/sh
# Usage, as root: install-packages.sh [PACKAGE...]
# Updates apt's lists and installs the packages. Servers among them are neither started nor enabled.
set -eu
export DEBIAN_FRONTEND=noninteractive NEEDRESTART_SUSPEND=1

policy=${DPKG_ROOT:-}/usr/sbin/policy-rc.d
preset=${DPKG_ROOT:-}/run/systemd/system-preset/00-sigscope.preset
# A policy that the machine already has is its owner's decision, so it stays.
[ -e "$policy" ] && ours= || ours=$policy
trap 'rm -f "$preset" ${ours:+"$ours"}' EXIT
trap 'exit 1' INT TERM HUP
[ -z "$ours" ] || { printf '#!/bin/sh\nexit 101\n' >"$ours" && chmod 755 "$ours"; }
mkdir -p "${preset%/*}" && echo 'disable *' >"$preset"

# One unreachable source must not stop an install from the others.
apt-get update -qq || true
[ $# -gt 0 ] || exit 0
# Slim images tell dpkg to leave manual pages out, and the tests read kill(2).
apt-get install -y -qq --reinstall --no-install-recommends -o DPkg::Lock::Timeout=300 -o Dpkg::Use-Pty=0 \
  -o 'DPkg::Options::=--path-include=/usr/share/man/man2/*' "$@" >/dev/null
