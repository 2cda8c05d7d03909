// Starts an app, waits until it is ready, ends it as the real world does, and judges what happened.
import { setTimeout as sleep } from 'node:timers/promises';
import { processTarget } from '../../core/kill/calls';
import type { Observation } from '../../core/rehearsal/evidence';
import { judge } from '../../core/rehearsal/judge';
import {
  duration,
  type RehearsalFailure,
  type RehearsalFailureCode,
  type RehearsalPlan,
  type RehearsalReport,
  VIAS,
} from '../../core/rehearsal/report';
import type { Trigger } from '../../core/rehearsal/shutdown';
import { messageOf } from '../../core/text/text';
import type { TraceEvent, TraceStart } from '../../core/trace/events';
import { exitInWords } from '../../core/trace/narration';
import type { Host } from '../../host/host';
import { tracingArchitecture } from '../../trace/ptrace/kernel/syscalls';
import { assertSendingAllowed, throughDoor } from '../door';
import { send } from '../send';
import { isIdle, readinessTest, unmetReadiness } from './readiness';
import { RehearsedApp } from './rehearsed-app';
import { runningScripts } from './scripts';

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
  onBegin?(start: TraceStart): void;
  onEvents?(events: TraceEvent[]): void;
  /** Called after the verdict, while the survivors are still there. */
  onObserved?(observation: Observation): void;
  onProgress?(step: string): void;
}

const POLL_MS = 20;
const SETTLE_MS = 2000;
const IDLE_POLLS = 3;
const CTRL_C = '\x03';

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
    this.app.source.on('begin', (start) => watcher.onBegin?.(start));
    // What the clean-up kills is no part of the story.
    this.app.trace.on('entries', (entries) => this.isJudged || watcher.onEvents?.(entries.map(({ event }) => event)));
    this.app.trace.on('end', ({ death }) => ([this.death, this.isOver] = [death, true]));
  }

  async run(isReady: ReturnType<typeof readinessTest>): Promise<RehearsalReport> {
    const { app, plan, watcher } = this;
    try {
      watcher.onProgress?.('Waiting until the app is ready');
      await app.launch().catch((error: unknown) => Promise.reject(this.failure('cannot-start', messageOf(error))));
      await this.untilReady(isReady);
      watcher.onProgress?.(`Shutting down by ${VIAS[plan.via].words}`);
      const begun = await this.shutDown();
      await this.until(() => this.isOver, plan.graceMs);
      await app.source.catchUp();
      const observation = { ...begun, model: app.model, after: await this.host.snapshot() };
      const report = judge(observation);
      watcher.onObserved?.(observation);
      return report;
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

  private async untilReady(isReady: ReturnType<typeof readinessTest>): Promise<void> {
    const { app } = this;
    const { ready, readyTimeoutMs } = this.plan;
    const hasExited = (): boolean => app.model.top?.exit !== undefined;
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
    await app.source.catchUp();
    if (hasExited())
      await this.failAsExited(
        wasReady ? 'before it could be shut down.' : `before it was ready. ${unmetReadiness(ready, app)}`,
      );
  }

  private async failAsExited(when: string): Promise<never> {
    const { model, pty } = this.app;
    // Its last words may still be in the terminal.
    await this.until(() => pty.master.destroyed, 10 * POLL_MS);
    const daemons =
      model.running.size > 0 ? ' It left other processes running: rehearse it in the foreground, not as a daemon.' : '';
    throw this.failure(
      'exited-early',
      `The app ${model.top?.exit ? exitInWords(model.top.exit) : 'ended'} ${when}${daemons}`,
    );
  }

  private async shutDown(): Promise<Omit<Observation, 'model' | 'after'>> {
    const { host, app } = this;
    const { via, graceMs } = this.plan;
    const { model, trace, pty } = app;
    const before = await host.snapshot();
    // A snapshot reads only when it is asked, and these processes are about to go.
    for (const pid of model.running.keys()) before.details(pid);
    const scripts = runningScripts(host, model);
    const time = await app.source.catchUp();
    const { top } = model;
    const process = top && !top.exit && before.info(top.pid);
    if (!process || time === undefined) return this.failAsExited('before it could be shut down.');

    const { foregroundPgid } = process;
    const { signal } = VIAS[via];
    const receivers =
      via === 'ctrl-c' ? [...model.running.values()].filter(({ pgid }) => pgid === foregroundPgid) : [top];
    const by = via === 'term' ? 'rehearsal' : 'terminal';
    const trigger: Trigger = {
      signal,
      time,
      by,
      receivers: receivers.map(({ pid }) => pid),
      entryIndex: model.entries.length,
    };
    const request = { target: processTarget(process), signal: host.signals.numberOf(signal) };
    const byTerminal = (): Promise<string> => {
      if (via === 'ctrl-c') pty.master.write(CTRL_C);
      else pty.master.destroy();
      return Promise.resolve('ok');
    };
    if (via === 'term') await send(host, request, { record: (made) => trace.noteSend(made, 'rehearsal') });
    else await throughDoor({ signals: host.signals, signal: byTerminal }, {}, { pid: top.pid }, request.signal);
    return { via, graceMs, trigger, foregroundPgid, before, scripts };
  }
}

/** Whatever happens, all that it started has ended by the time that it settles. */
export async function rehearse(host: Host, plan: RehearsalPlan, watcher: RehearsalWatcher): Promise<RehearsalReport> {
  tracingArchitecture();
  assertSendingAllowed({});
  const isReady = readinessTest(plan.ready);
  return new Rehearsal(host, plan, watcher).run(isReady);
}
