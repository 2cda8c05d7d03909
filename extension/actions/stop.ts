import { setTimeout as delay } from 'node:timers/promises';
import { explainUnreadableHolder } from '../core/explain/absence';
import type { Explanation } from '../core/explain/explanation';
import { explainLeftBehind, explainNewHolder, explainSurvivor } from '../core/explain/survivor';
import { resolveTarget, targetLabel } from '../core/kill/calls';
import { addressees } from '../core/kill/sending';
import type { StopStep } from '../core/kill/stop-plan';
import { picked } from '../core/process/name';
import { portHolders } from '../core/process/ports';
import {
  isSameProcess,
  isStopped,
  isZombie,
  type ProcessInfo,
  processKey,
  UNKNOWN_START,
} from '../core/process/process';
import type { Snapshot } from '../core/process/snapshot';
import type { PickedProcess, Target } from '../core/process/target';
import type { Host, ProcessWatcher } from '../host/host';
import { check, predictCall, sendingOf } from './check';
import { assertSendingAllowed, type SendPolicy, throughDoor } from './door';
import { StopMembers } from './stop-members';

const POLL_MS = 15;
const FOLLOW_MS = 400;
const MOST_FREEZE_ROUNDS = 50;

export interface StopProgress {
  signalName: string;
  remaining: number;
  msLeft: number;
}

export interface StopOptions extends SendPolicy {
  abort?: AbortSignal;
  onProgress?(progress: StopProgress): void;
}

export interface StopReport {
  targetLabel: string;
  /** Each with the last signal that it was sent. */
  ended: { process: PickedProcess; after: string | undefined }[];
  survivors: { process: PickedProcess; explanation: Explanation }[];
  /** Why the target, or a part of it, could not be found or seen. */
  failure?: Explanation;
  /** Descendants that were outside the target, and run on. */
  leftBehind?: { processes: PickedProcess[]; explanation: Explanation };
  cancelled: boolean;
}

class Stopping {
  readonly lastSignal = new Map<string, number>();
  private readonly refused = new Set<string>();

  constructor(
    private readonly host: Host,
    private readonly members: StopMembers,
    private readonly options: StopOptions,
  ) {}

  /** Waiting for those that refuse signals would be waiting for nothing. */
  get remaining(): ProcessInfo[] {
    return this.members.alive.filter((member) => !this.refused.has(processKey(member)));
  }

  async run({ signal, waitMs }: StopStep): Promise<void> {
    const { signals } = this.host;
    const isKill = signal === signals.numberOf('SIGKILL');
    if (isKill && this.members.hasForked) await this.freeze();
    const served = new Set<string>();
    const deadline = Date.now() + waitMs;
    for (let isFirst = true; ; isFirst = false) {
      for (const member of this.remaining.filter((each) => !served.has(processKey(each)))) {
        // A new child of a live member may be doing its clean-up. It is signalled once it is orphaned.
        if (!isFirst && !isKill && this.members.hasLiveParentInside(member)) continue;
        served.add(processKey(member));
        await this.signal(member, signal);
        this.lastSignal.set(processKey(member), signal);
        if (!isKill && (isStopped(member) || member.state === '?'))
          await this.signal(member, signals.numberOf('SIGCONT'));
      }
      this.options.onProgress?.({
        signalName: signals.nameOf(signal),
        remaining: this.remaining.length,
        msLeft: Math.max(0, deadline - Date.now()),
      });
      await delay(POLL_MS);
      await this.members.refresh();
      // A listing is not atomic: a member's last child can appear just behind it.
      if (this.remaining.length === 0) await this.members.refresh();
      if (this.remaining.length === 0 || Date.now() >= deadline || this.options.abort?.aborted) return;
    }
  }

  /** A stopped process cannot fork, so this is how SIGKILL gets ahead of one that keeps respawning. */
  private async freeze(): Promise<void> {
    const frozen = new Set<string>();
    for (let round = 0; round < MOST_FREEZE_ROUNDS; round++) {
      const running = this.remaining.filter((member) => !frozen.has(processKey(member)));
      if (running.length === 0) return;
      for (const member of running) {
        frozen.add(processKey(member));
        await this.signal(member, this.host.signals.numberOf('SIGSTOP'));
      }
      await this.members.refresh();
    }
  }

  private async signal(member: ProcessInfo, signal: number): Promise<void> {
    const result = await throughDoor(this.host, this.options, { pid: member.pid, process: picked(member) }, signal);
    if (result !== 'ok' && result !== 'ESRCH') this.refused.add(processKey(member));
  }
}

function survivorsOf(
  snapshot: Snapshot,
  alive: ProcessInfo[],
  signalOf: (member: ProcessInfo) => number,
  cancelled: boolean,
): StopReport['survivors'] {
  return alive.flatMap((member) => {
    const sending = sendingOf(snapshot, { signal: signalOf(member) });
    const receiver = predictCall(sending, { pid: member.pid }).prediction.receivers[0];
    if (!receiver || !isSameProcess(member, receiver.process) || isZombie(receiver.process)) return [];
    return [{ process: picked(member), explanation: explainSurvivor(sending, receiver, cancelled) }];
  });
}

/** Many children notice that their parent has gone, and follow it in a moment. */
async function stillRunning(watcher: ProcessWatcher, processes: ProcessInfo[]): Promise<ProcessInfo[]> {
  let running = processes;
  for (const deadline = Date.now() + FOLLOW_MS; running.length > 0 && Date.now() < deadline; await delay(POLL_MS)) {
    const now = await watcher.refresh(running.map(({ pid }) => pid));
    running = running.filter((process) => now.isRunning(process));
  }
  return running;
}

/** Follows the plan until everything in the target has gone, and explains whatever has not. */
export async function stop(
  host: Host,
  target: Target,
  plan: StopStep[],
  options: StopOptions = {},
): Promise<StopReport> {
  assertSendingAllowed(options);
  const firstSignal = plan[0]?.signal ?? 0;
  const watcher = host.watch();
  const lastPid = host.lineage?.lastPid() ?? NaN;
  const snapshot = await watcher.refresh();
  const { calls, misses } = resolveTarget(snapshot, target);
  const found = calls.flatMap((call) => addressees(snapshot, snapshot.self, call.pid));
  const report: StopReport = { targetLabel: targetLabel(snapshot, target), ended: [], survivors: [], cancelled: false };
  if (found.length === 0) {
    const { explanation, receivers } = check(snapshot, { target, signal: firstSignal });
    const hidden = receivers.filter(({ process }) => process.startTime === UNKNOWN_START);
    return { ...report, failure: explanation, survivors: hidden.map(({ process }) => ({ process, explanation })) };
  }

  const members = new StopMembers(host, watcher, { snapshot, lastPid, target, members: found });
  const stopping = new Stopping(host, members, options);
  for (const step of plan) {
    if (stopping.remaining.length > 0 && !options.abort?.aborted) await stopping.run(step);
  }

  const end = await host.snapshot();
  const signalOf = (member: ProcessInfo): number | undefined => stopping.lastSignal.get(processKey(member));
  const cancelled = Boolean(options.abort?.aborted) && stopping.remaining.length > 0;
  const survivors = survivorsOf(end, members.alive, (member) => signalOf(member) ?? firstSignal, cancelled);
  const surviving = new Set(survivors.map(({ process }) => processKey(process)));
  const gone = [...members.all.values()].filter((member) => !surviving.has(processKey(member)));
  const isOutside = (process: ProcessInfo): boolean =>
    !members.all.has(processKey(process)) && process.pid !== end.source.selfPid;
  if (target.kind === 'port') {
    const holders = portHolders(end, target.port).holders.filter(isOutside);
    survivors.push(
      ...holders.map((holder) => ({
        process: picked(holder),
        explanation: explainNewHolder(end, holder, target.port),
      })),
    );
  }
  const goneAtStart = new Set(
    gone.filter((member) => isSameProcess(member, snapshot.info(member.pid))).map(({ pid }) => pid),
  );
  const tops = snapshot.all().filter((process) => goneAtStart.has(process.ppid) && isOutside(process));
  const orphans = await stillRunning(
    watcher,
    [...new Set(tops.flatMap((top) => snapshot.subtree(top)))].filter(isOutside),
  );
  const unreadable = misses.find((miss) => miss.kind === 'unreadable-holder');
  return {
    ...report,
    cancelled,
    survivors,
    ended: gone.map((member) => {
      const signal = signalOf(member);
      return { process: picked(member), after: signal === undefined ? undefined : host.signals.nameOf(signal) };
    }),
    failure: unreadable && explainUnreadableHolder({ snapshot }, unreadable.listener),
    leftBehind:
      orphans.length > 0
        ? { processes: orphans.map((orphan) => picked(orphan)), explanation: explainLeftBehind(orphans) }
        : undefined,
  };
}
