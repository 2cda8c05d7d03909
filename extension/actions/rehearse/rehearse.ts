// Starts an app, waits until it is ready, ends it as the real world does, and judges what happened.
import { setTimeout as sleep } from 'node:timers/promises';
import { processTarget } from '../../core/kill/calls';
import type { Evidence } from '../../core/rehearsal/evidence';
import type { Lives } from '../../core/rehearsal/lives';
import { judge } from '../../core/rehearsal/judge';
import {
  duration,
  type RehearsalFailure,
  type RehearsalFailureCode,
  type RehearsalPlan,
  type RehearsalReport,
  VIAS,
} from '../../core/rehearsal/report';
import type { Snapshot } from '../../core/process/snapshot';
import { messageOf } from '../../core/text/text';
import type { TraceEvent } from '../../core/trace/events';
import { exitInWords } from '../../core/trace/narration';
import type { Host } from '../../host/host';
import { linuxSnapshot } from '../../host/linux/linux-host';
import { tracingArchitecture } from '../../trace/ptrace/kernel/syscalls';
import { assertSendingAllowed } from '../door';
import { recordedSend } from '../trace/recorded-send';
import { isIdle, readinessTest, unmetReadiness } from './readiness';
import { runningScripts } from './scripts';
import { RehearsedApp } from './rehearsed-app';

/** There is no verdict. */
export class RehearsalError extends Error implements RehearsalFailure {
  override readonly name = 'RehearsalError';

  constructor(
    readonly code: RehearsalFailureCode,
    message: string,
    readonly output: string[] = [],
  ) {
    super(message);
  }
}

export interface RehearsalWatcher {
  cancelled: AbortSignal;
  onEvents?(events: TraceEvent[]): void;
  onProgress?(step: string): void;
}

const POLL_MS = 20;
const SETTLE_MS = 2000;
const IDLE_POLLS = 3;
const CTRL_C = '\x03';

/** Fills the snapshot while the processes are still there, and takes the titles that they have by now. */
function readRunning(snapshot: Snapshot, lives: Lives): void {
  for (const life of lives.running) {
    const { name, argv } = snapshot.details(life.pid) ?? life;
    Object.assign(life, { name, argv });
  }
}

class Rehearsal {
  private readonly app: RehearsedApp;
  private death: string | undefined;
  private isOver = false;
  private isJudged = false;

  constructor(
    private readonly host: Host,
    private readonly plan: RehearsalPlan,
    private readonly watcher: RehearsalWatcher,
  ) {
    this.app = new RehearsedApp(plan);
    // What the clean-up kills is no part of the story.
    this.app.tracer.on('events', (events) => this.isJudged || watcher.onEvents?.(events));
    void this.app.tracer.ended.then(({ death }) => ([this.death, this.isOver] = [death, true]));
  }

  async run(isReady: ReturnType<typeof readinessTest>): Promise<RehearsalReport> {
    const { app, plan, watcher } = this;
    try {
      watcher.onProgress?.('Waiting until the app is ready');
      await app.launch().catch((error: unknown) => Promise.reject(this.failure('cannot-start', messageOf(error))));
      await this.untilReady(isReady);
      watcher.onProgress?.(`Shutting down by ${VIAS[plan.via].words}`);
      const evidence = await this.shutDown();
      await this.until(() => this.isOver, plan.graceMs);
      await this.catchUp();
      const after = linuxSnapshot();
      readRunning(after, app.lives);
      return judge({ ...evidence, after });
    } finally {
      this.isJudged = true;
      await app.close();
    }
  }

  private failure(code: RehearsalFailureCode, message: string): RehearsalError {
    return new RehearsalError(code, message, this.app.outputTail);
  }

  private async until(condition: (elapsedMs: number) => boolean, timeoutMs: number): Promise<boolean> {
    for (const start = performance.now(); ; await sleep(POLL_MS)) {
      if (this.watcher.cancelled.aborted) throw new RehearsalError('cancelled', 'The rehearsal was cancelled.');
      if (this.death) throw this.failure('tracer-died', `${this.death} The kernel ended the app with it.`);
      const elapsedMs = performance.now() - start;
      if (condition(elapsedMs)) return true;
      if (elapsedMs >= timeoutMs) return false;
    }
  }

  /** Resolves with the time on the trace's clock, once every event up to it has arrived. */
  private catchUp(): Promise<number | undefined> {
    return this.app.tracer.request('now', null).catch(() => undefined);
  }

  private async untilReady(isReady: ReturnType<typeof readinessTest>): Promise<void> {
    const { app } = this;
    const { ready, readyTimeoutMs } = this.plan;
    const hasExited = (): boolean => app.lives.top?.exit !== undefined;
    const timeoutMs = 'afterMs' in ready ? Infinity : readyTimeoutMs;
    let wasReady = false;
    if (!(await this.until((elapsedMs) => (wasReady = isReady(app, elapsedMs)) || hasExited(), timeoutMs))) {
      throw this.failure(
        'never-ready',
        `The app was not ready after ${duration(timeoutMs)}. ${unmetReadiness(ready, app)}`,
      );
    }
    let idlePolls = 0;
    await this.until(() => hasExited() || (idlePolls = isIdle(app) ? idlePolls + 1 : 0) >= IDLE_POLLS, SETTLE_MS);
    await this.catchUp();
    if (hasExited())
      await this.failAsExited(
        wasReady ? 'before it could be shut down.' : `before it was ready. ${unmetReadiness(ready, app)}`,
      );
  }

  private async failAsExited(when: string): Promise<never> {
    const { lives, pty } = this.app;
    // Its last words may still be in the terminal.
    await this.until(() => pty.master.destroyed, 10 * POLL_MS);
    const daemons =
      lives.running.size > 0 ? ' It left other processes running: rehearse it in the foreground, not as a daemon.' : '';
    throw this.failure(
      'exited-early',
      `The app ${lives.top?.exit ? exitInWords(lives.top.exit) : 'ended'} ${when}${daemons}`,
    );
  }

  private async shutDown(): Promise<Omit<Evidence, 'after'>> {
    const { host, app } = this;
    const { via, graceMs } = this.plan;
    const { lives, tracer, pty } = app;
    const before = linuxSnapshot();
    readRunning(before, lives);
    const scripts = runningScripts(host, lives);
    const time = await this.catchUp();
    const { top } = lives;
    const process = top && !top.exit && before.info(top.pid);
    if (!process || time === undefined) return this.failAsExited('before it could be shut down.');

    const { foregroundPgid } = process;
    const { signal } = VIAS[via];
    const receivers = via === 'ctrl-c' ? [...lives.running].filter(({ pgid }) => pgid === foregroundPgid) : [top];
    lives.beginShutdown(signal, time, via === 'term' ? 'rehearsal' : 'terminal', receivers);
    if (via === 'ctrl-c') pty.master.write(CTRL_C);
    else if (via === 'hangup') pty.master.destroy();
    else
      await recordedSend(
        host,
        tracer,
        { target: processTarget(process), signal: host.signals.numberOf(signal) },
        'rehearsal',
      );
    return { via, graceMs, time, lives, top, foregroundPgid, before, scripts };
  }
}

/** Whatever happens, all that it started has ended by the time that it settles. */
export async function rehearse(host: Host, plan: RehearsalPlan, watcher: RehearsalWatcher): Promise<RehearsalReport> {
  tracingArchitecture();
  assertSendingAllowed({});
  const isReady = readinessTest(plan.ready);
  return new Rehearsal(host, plan, watcher).run(isReady);
}
