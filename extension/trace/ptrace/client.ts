// The owner's end of a tracer process.
import { type ChildProcess, spawn, type StdioOptions } from 'node:child_process';
import type { Socket } from 'node:net';
import { helperCommand, helperEnvironment } from '../../host/helper';
import { Channel } from '../channel';
import type { TraceEnding } from '../source';
import { tracingArchitecture } from './kernel/syscalls';
import {
  MESSAGE_DESCRIPTOR,
  REQUEST_DESCRIPTOR,
  TraceError,
  type TracerCalls,
  type TracerMessage,
  type TracerOptions,
  type TracerRequest,
} from './protocol';

// The app must not find a child that it never made. So the tracer is orphaned at once, together with a shell
// whose only work is to tell of its death, since by then the owner has become the app.
const ORPHAN_SCRIPT = `{ "$@" & exec 3>&- 4>&- 6>&-; wait $! ||
echo "sigscope: the tracer died (status $?). The kernel ended the traced processes with it." >&5; } &`;

function spawnTracer(options: TracerOptions, output: number | undefined): ChildProcess {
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

export class TracerClient {
  readonly pid: Promise<number>;
  /** Resolves when the process that was spawned is gone. For an orphaned tracer that is only the shell. */
  readonly reaped: Promise<string>;
  /** Resolves when the tracer has nothing more to say. */
  readonly ended: Promise<TraceEnding>;

  private readonly channel: Channel<TracerMessage, TracerRequest>;
  private readonly awaited = new Map<number, (reply: TracerMessage & { type: 'reply' }) => void>();
  private lastId = 0;

  /** `output` is a descriptor, for a tracer that writes the events itself. */
  constructor(options: TracerOptions, output: number | undefined, onNews: (message: TracerMessage) => void) {
    tracingArchitecture();
    const child = spawnTracer(options, output);
    let complaints = '';
    child.stderr?.on('data', (text) => (complaints = (complaints + String(text)).slice(-2000)));
    this.reaped = new Promise((resolve) => {
      child.on('error', (error) => resolve(error.message));
      child.on('exit', (code, signal) => resolve(signal ?? `exit status ${code}`));
    });

    let greet: (pid: number) => void;
    let ending: TraceEnding | undefined;
    const greeted = new Promise<number>((resolve) => (greet = resolve));
    const socketAt = (descriptor: number): Socket => child.stdio[descriptor] as Socket;
    this.channel = new Channel(socketAt(MESSAGE_DESCRIPTOR), socketAt(REQUEST_DESCRIPTOR), (message) => {
      if (message.type === 'hello') greet(message.pid);
      else if (message.type === 'finished') ending = { failed: message.failed };
      else if (message.type === 'reply') this.awaited.get(message.id)?.(message);
      else onNews(message);
    });
    this.ended = this.channel.closed.then(async () => {
      ending ??= { failed: true, death: `The tracer died (${await this.reaped}). ${complaints}`.trim() };
      for (const [id, reply] of this.awaited) reply({ type: 'reply', id, error: { message: goneMessage(ending) } });
      return ending;
    });
    this.pid = Promise.race([greeted, this.ended.then((how) => Promise.reject(new TraceError(goneMessage(how))))]);
    this.pid.catch(() => {});
  }

  async request<Name extends keyof TracerCalls>(
    name: Name,
    args: TracerCalls[Name]['arguments'],
  ): Promise<TracerCalls[Name]['result']> {
    if (this.channel.input.destroyed) throw new TraceError(goneMessage(await this.ended));
    const id = ++this.lastId;
    this.channel.send({ id, name, arguments: args } as TracerRequest);
    return new Promise((resolve, reject) =>
      this.awaited.set(id, ({ result, error }) => {
        this.awaited.delete(id);
        if (error) reject(new TraceError(error.message, error.explanation));
        else resolve(result as TracerCalls[Name]['result']);
      }),
    );
  }
}

function goneMessage({ death }: TraceEnding): string {
  return death ?? 'The trace has ended.';
}
