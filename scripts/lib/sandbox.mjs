/**
 * Wraps a command in PID and network namespaces of its own, so that no signal can reach the machine.
 * @param {string[]} command
 * @returns {[string, ...string[]]}
 */
export function sandboxed(command) {
  const asRoot = process.getuid?.() === 0 ? [] : ['--user', '--map-root-user'];
  const namespaces = ['--pid', '--net', '--fork', '--kill-child', '--mount-proc'];
  // setsid keeps pid 0 from naming an outside group. After tini it would fork, and the run would exit 0 untested.
  const init = ['setsid', 'tini', '-s', '--'];
  const script = 'PATH="$PATH:/usr/sbin:/sbin" ip link set lo up && SIGSCOPE_SANDBOX=1 exec "$@"';
  return ['unshare', ...asRoot, ...namespaces, ...init, 'sh', '-c', script, 'sh', ...command];
}
