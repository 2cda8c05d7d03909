import { obstaclesIn } from '../diagnosis/diagnose';
import { treeTarget } from '../kill/calls';
import type { Receiver } from '../kill/prediction';
import type { Sending } from '../kill/sending';
import { describe } from '../process/name';
import type { ProcessInfo } from '../process/process';
import type { Snapshot } from '../process/snapshot';
import { explanation, type Explanation } from './explanation';
import { explainRefusal } from './refusal';
import { describeAll, revealFix, sendFix, signalPhrase } from './wording';

/** Why a process is still there after the last signal of a stop. */
export function explainSurvivor(sending: Sending, receiver: Receiver, wasCancelled: boolean): Explanation {
  const { process, permission } = receiver;
  if (permission.permitted === false) return explainRefusal({ ...sending, tense: 'after' }, receiver);
  const obstacle = obstaclesIn(sending, process)[0]?.explanation;
  if (obstacle) return obstacle;
  const { signals } = sending.snapshot;
  const wasKilled = sending.signal === signals.numberOf('SIGKILL');
  const reason = wasKilled
    ? 'It has SIGKILL, and is probably still giving back its memory and files.'
    : `It got ${signalPhrase(sending)}, and had not ended when the plan ran out.`;
  return explanation({
    code: wasCancelled ? 'cancelled' : 'still-running',
    title: `${describe(process)} is still running.`,
    cause: wasCancelled ? 'The stop was cancelled before it had ended.' : reason,
    clauses: ['signal.handled'],
    next: wasKilled ? 'look again in a moment.' : 'give it longer, or end the plan with KILL.',
    fixes: wasKilled ? [] : [sendFix(signals, 'SIGKILL', process)],
  });
}

export function explainNewHolder(snapshot: Snapshot, holder: ProcessInfo, port: number): Explanation {
  const parent = snapshot.info(holder.ppid);
  return explanation({
    code: 'respawned',
    title: `Port ${port} is held again, by ${describe(holder)}.`,
    cause: `It took the port during the stop${parent ? `, and its parent is ${describe(parent)}` : ''}.`,
    consequence: 'It was not part of the target, so it was left alone.',
    clauses: ['kill.pid-positive'],
    next: 'stop the supervisor that restarts it.',
    fixes: revealFix('Reveal the Parent', parent),
  });
}

export function explainLeftBehind(children: ProcessInfo[]): Explanation {
  return explanation({
    code: 'children-left',
    title: `Left running, as ${children.length > 1 ? 'they were' : 'it was'} outside the target: ${describeAll(children)}.`,
    cause: 'A signal to a process does not reach its children, or theirs, and it was not passed on to these.',
    clauses: ['process.reparenting'],
    next: 'stop them too. Next time, stop the subtree.',
    fixes: [{ kind: 'stop', label: 'Stop Them Too', target: { kind: 'many', targets: children.map(treeTarget) } }],
  });
}
