import { readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fail, findProgram, run } from '../../scripts/lib/run.mjs';
import { sandboxedNode } from '../../scripts/lib/sandbox.mjs';
import { requirePackages } from '../../scripts/lib/system-packages.mjs';

const MACHINES_OWN_NAMESPACE = 'pid:[4026531836]';

export default async function watchBench(stageFolder) {
  // sigsnoop knows nothing of namespaces. Only the storm's pid on the machine keeps it from recording strangers.
  if (readlinkSync('/proc/self/ns/pid') !== MACHINES_OWN_NAMESPACE || process.getuid() !== 0)
    fail('The benchmark of the watcher must run as root, and not in a container.');
  requirePackages({ 'libbpf-tools': () => findProgram('sigsnoop') }, 'the benchmark of the watcher');
  const measure = sandboxedNode(stageFolder, [join(import.meta.dirname, 'watch.measure.mjs'), findProgram('sigsnoop')]);
  return JSON.parse(await run(['sh', '-c', 'exec "$@" 3</proc', 'sh', ...measure]));
}
