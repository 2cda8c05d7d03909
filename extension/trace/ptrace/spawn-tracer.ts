import { type ChildProcess, spawn, type StdioOptions } from 'node:child_process';
import { helperCommand, helperEnvironment } from '../../host/helper';
import type { TracerOptions } from './protocol';

// The app must not find a child that it never made. So the tracer is orphaned at once, together with a shell
// whose only work is to tell of its death, since by then the owner has become the app.
const ORPHAN_SCRIPT = `{ "$@" & exec 3>&- 4>&- 6>&-; wait $! ||
echo "sigscope: the tracer died (status $?). The kernel ended the traced processes with it." >&5; } &`;

/** `output` is a descriptor, for a tracer that writes the events itself. */
export function spawnTracer(options: TracerOptions, output: number | undefined): ChildProcess {
  const tracer = [...helperCommand('tracer'), JSON.stringify(options)];
  const isOrphan = options.withoutOwner === 'carry-on';
  const [program = '', ...args] = isOrphan ? ['/bin/sh', '-c', ORPHAN_SCRIPT, 'sigscope', ...tracer] : tracer;
  const stdio: StdioOptions = [
    'ignore',
    'ignore',
    isOrphan ? 'ignore' : 'pipe',
    'pipe',
    output ?? 'ignore',
    output === undefined ? 'ignore' : 2,
    'pipe',
  ];
  // A session of its own keeps Ctrl-C, Ctrl-Z and the app's group signals away from it.
  // Node.js parses extra certificates as it starts, and the tracer makes no connections.
  const env = { ...helperEnvironment(), NODE_EXTRA_CA_CERTS: undefined };
  return spawn(program, args, { stdio, detached: true, cwd: '/', env });
}
