// An app without a terminal, whose output goes to the Debug Console.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { helperEnvironment } from '../host/helper';

const LAST_OUTPUT_MS = 1000;

export class PipedApp {
  private readonly child: ChildProcess;
  readonly exited: Promise<unknown>;
  private readonly closed: Promise<unknown>;

  constructor(launcher: string[], onOutput: (text: string, stream: 'stdout' | 'stderr') => void) {
    // A session of its own keeps the app's kill(0) from reaching the editor.
    // The input comes by descriptor 3, as Node.js would close a child's own under those that outlive the child.
    this.child = spawn('/bin/sh', ['-c', 'exec "$@" <&3 3<&-', 'sh', ...launcher], {
      stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
      detached: true,
      env: helperEnvironment(),
    });
    this.exited = once(this.child, 'exit').catch(() => {});
    this.closed = once(this.child, 'close').catch(() => {});
    for (const name of ['stdout', 'stderr'] as const) {
      this.child[name]?.setEncoding('utf8').on('data', (text: string) => onOutput(text, name));
    }
  }

  /** Something untraced may have been handed the pipes, so their end is not awaited for long. */
  async lastOutput(): Promise<void> {
    await Promise.race([this.closed, sleep(LAST_OUTPUT_MS)]);
  }

  /** Once the adapter has gone, a write with no reader would end the app with SIGPIPE. */
  outliveAdapter(): void {
    for (const stream of [this.child.stdout, this.child.stderr]) {
      if (!stream || stream.destroyed) continue;
      spawn('cat', { stdio: [stream, 'ignore', 'ignore'], detached: true, cwd: '/' }).on('error', () => {});
    }
  }
}
