import {
  dispositionOf,
  effectiveState,
  effectOnceDelivered,
  hasForeignTracer,
  isBlockedEverywhere,
  isPending,
  predictEffect,
} from '../kill/effect';
import * as obstacles from '../explain/obstacles';
import { explainRefusal } from '../explain/refusal';
import type { Explanation, Finding } from '../explain/explanation';
import type { Receiver, Sending } from '../kill/prediction';
import { isZombie, type ProcessDetails } from '../process/process';
import { inMask } from '../kill/signals';
import { explainOutsideForeground } from './terminal';
import { explainWrapperShell, findWrapperShell } from './wrapper-shell';

export type WhyCode =
  | 'no-permission'
  | 'zombie'
  | 'stopped'
  | 'stopped-on-tty'
  | 'ignored'
  | 'blocked'
  | 'namespace-init'
  | 'uninterruptible'
  | 'frozen'
  | 'traced'
  | 'wrapper-shell'
  | 'outside-foreground'
  | 'orphaned-group';

type Found = Finding<WhyCode>;

const finding = (code: WhyCode, { pid }: ProcessDetails, explanation: Explanation): Found => ({
  code,
  pid,
  explanation,
});

/** Each is judged apart from the others, so that fixing one does not just uncover the next. */
export function obstaclesIn(sending: Sending, process: ProcessDetails): Found[] {
  const { snapshot, sender, signal } = sending;
  const found = (code: WhyCode, obstacle: obstacles.Obstacle): Found =>
    finding(code, process, obstacle(sending, process));
  if (isZombie(process)) return [found('zombie', obstacles.zombie)];
  if (process.kernelThread) return [found('ignored', obstacles.kernelThread)];

  const name = snapshot.signals.nameOf(signal);
  const isKill = name === 'SIGKILL';
  const state = effectiveState(process);
  const outcome = predictEffect(snapshot, sender, process, signal);
  const isTaken = outcome.effect === 'awaited' || outcome.effect === 'continues';
  const fate = isTaken ? outcome : effectOnceDelivered(snapshot, process, signal);
  const hasSignalfd = inMask(process.signals?.signalfd ?? 0n, signal) && (state === 'T' || !isPending(process, signal));
  const isStoppedForIt = state === 'T' && !isKill;
  const rules: [boolean, WhyCode, obstacles.Obstacle][] = [
    [isStoppedForIt && process.stoppedOnTerminal, 'stopped-on-tty', obstacles.stoppedOnTty],
    [isStoppedForIt && !process.stoppedOnTerminal && name !== 'SIGCONT', 'stopped', obstacles.stopped],
    [process.frozen !== undefined && (!isKill || process.frozen === 'v1'), 'frozen', obstacles.frozen],
    [state === 'D' && !process.frozen, 'uninterruptible', obstacles.uninterruptible],
    [(hasForeignTracer(snapshot, process) || state === 't') && !isKill, 'traced', obstacles.traced],
    [!isTaken && !hasSignalfd && isBlockedEverywhere(process, signal), 'blocked', obstacles.blocked],
    [!isTaken && dispositionOf(process, signal) === 'ignored', 'ignored', obstacles.ignored],
    [fate.reason === 'ignored-by-default', 'ignored', obstacles.ignoredByDefault],
    [[fate.reason, outcome.reason].includes('namespace-init'), 'namespace-init', obstacles.namespaceInit],
    [fate.reason === 'orphaned-group', 'orphaned-group', obstacles.orphanedGroup],
  ];
  return rules.filter(([applies]) => applies).map(([, code, obstacle]) => found(code, obstacle));
}

/** A launcher such as `timeout` looks hung when it is its child that the terminal stopped. */
function stoppedGroupMates(sending: Sending, process: ProcessDetails): Found[] {
  const { snapshot } = sending;
  if (!process.tty || process.pgid === process.foregroundPgid) return [];
  return snapshot
    .group(process.pgid)
    .filter((mate) => mate.state === 'T' && [...snapshot.ancestors(mate)].some(({ pid }) => pid === process.pid))
    .flatMap(({ pid }) => snapshot.details(pid) ?? [])
    .filter((mate) => mate.stoppedOnTerminal)
    .map((mate) => finding('stopped-on-tty', mate, obstacles.stoppedOnTty(sending, mate)));
}

/** Everything that keeps this signal from stopping this process. A healthy one gets nothing. */
export function diagnose(sending: Sending, receiver: Receiver): Found[] {
  const { process, permission } = receiver;
  const own = obstaclesIn(sending, process);
  if (isZombie(process)) return own;
  const refusal = permission.permitted === false && explainRefusal({ ...sending, tense: 'before' }, receiver);
  const wrapper = findWrapperShell(sending, process);
  const outside = explainOutsideForeground(sending, process);
  return [
    ...(refusal ? [finding('no-permission', process, refusal)] : []),
    ...own,
    ...stoppedGroupMates(sending, process),
    ...(wrapper ? [finding('wrapper-shell', wrapper, explainWrapperShell(sending, process, wrapper))] : []),
    ...(outside ? [finding('outside-foreground', process, outside)] : []),
  ];
}
