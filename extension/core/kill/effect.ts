import { isGroupOrphaned } from '../process/groups';
import type { Effect, Outcome } from './outcome';
import { isZombie, type ProcessDetails, type SignalState, type ThreadState } from '../process/process';
import { type DefaultAction, inMask, type Signal } from './signals';
import type { Snapshot } from '../process/snapshot';

export type Disposition = 'default' | 'caught' | 'ignored' | 'unknown';

const DEFAULT_EFFECTS: Record<DefaultAction, Effect> = {
  none: 'none',
  terminate: 'terminates',
  core: 'dumps-core',
  stop: 'stops',
  continue: 'ignored',
  ignore: 'ignored',
};
export const TRACER_NAME = 'sigscope-tracer';
const VFORK_WAIT = /^(kernel_clone|_?do_fork|wait_for_vfork_done)/;

export function dispositionOf({ signals }: ProcessDetails, signal: number): Disposition {
  if (!signals) return 'unknown';
  if (inMask(signals.caught, signal)) return 'caught';
  return inMask(signals.ignored, signal) ? 'ignored' : 'default';
}

const liveThreads = (state: SignalState): ThreadState[] => state.threads.filter((thread) => thread.state !== 'Z');

export function isBlockedEverywhere({ signals }: ProcessDetails, signal: number): boolean {
  const threads = signals ? liveThreads(signals) : [];
  return threads.length > 0 && threads.every((thread) => inMask(thread.blocked, signal));
}

export function isPending({ signals }: ProcessDetails, signal: number): boolean {
  if (!signals) return false;
  return inMask(signals.pending, signal) || signals.threads.some((thread) => inMask(thread.pending, signal));
}

export function isNamespaceInit(process: ProcessDetails): boolean {
  return process.namespacePids.at(-1) === 1;
}

/** Sigscope's own tracer passes every signal on, unless it is stopped at a breakpoint. */
export function hasForeignTracer(snapshot: Snapshot, { tracerPid }: ProcessDetails): boolean {
  return tracerPid !== 0 && snapshot.info(tracerPid)?.name !== TRACER_NAME;
}

/** A process whose main thread has left shows Z; its other threads tell the truth. */
export function effectiveState(process: ProcessDetails): string {
  return (process.state === 'Z' && process.signals && liveThreads(process.signals)[0]?.state) || process.state;
}

export function isNode({ executable, name }: ProcessDetails): boolean {
  return /(^|\/)(node|nodejs)( \(deleted\))?$/.test(executable ?? name);
}

/** What the signal does once a thread takes it. At a debugger's stop, this is what delivering it will do. */
export function effectOnceDelivered(snapshot: Snapshot, receiver: ProcessDetails, number: number): Outcome {
  const signal = snapshot.signals.byNumber(number);
  if (!signal || number === 0) return { effect: 'none', reason: 'null-signal' };
  const disposition = signal.catchable ? dispositionOf(receiver, number) : 'default';
  if (disposition === 'unknown') return { effect: 'unknown', reason: 'unreadable' };
  if (disposition === 'ignored') return { effect: 'ignored', reason: 'ignored' };
  if (disposition === 'caught') {
    if (!isNode(receiver) || !['SIGINT', 'SIGTERM'].includes(signal.name))
      return { effect: 'handled', reason: 'handler' };
    const guess = `Node.js always shows ${signal.name} as caught. If the program has no listener for it, it ends.`;
    return { effect: 'handled', reason: 'node-handler', guess };
  }
  const effect = DEFAULT_EFFECTS[signal.action];
  if (effect === 'ignored')
    return { effect, reason: signal.action === 'continue' ? 'not-stopped' : 'ignored-by-default' };
  if (!signal.catchable) return { effect, reason: 'default-action' };
  if (isNamespaceInit(receiver)) return { effect: 'discarded', reason: 'namespace-init' };
  const orphaned = effect === 'stops' && isGroupOrphaned(snapshot, receiver);
  if (orphaned) return { effect: 'discarded', reason: 'orphaned-group' };
  if (orphaned === false) return { effect, reason: 'default-action' };
  return { effect, reason: 'default-action', guess: 'Its group may be orphaned: a parent is out of sight.' };
}

/** The kernel offers a signal to the addressed thread first, then to any other that does not block it. */
function possibleTakers(state: SignalState, tid: number, signal: number): ThreadState[] {
  const open = liveThreads(state).filter((thread) => !inMask(thread.blocked, signal));
  const addressed = open.filter((thread) => thread.tid === tid);
  return addressed.length > 0 ? addressed : open;
}

function awaitedOutcome(takers: ThreadState[], signal: Signal): Outcome | undefined {
  const waiting = takers.filter(({ awaited }) => awaited === undefined || inMask(awaited, signal.number));
  if (!signal.catchable || waiting.length === 0) return undefined;
  const outcome: Outcome = { effect: 'awaited', reason: 'sigwait' };
  if (waiting.length < takers.length) return { ...outcome, guess: 'Another thread could take it first.' };
  if (waiting.every(({ awaited }) => awaited !== undefined)) return outcome;
  return { ...outcome, guess: 'It is inside sigwait, but the set that it waits for cannot be read.' };
}

/** The states in which a process cannot act on a signal that it has been given. */
function heldBack(
  receiver: ProcessDetails,
  takers: ThreadState[],
  signal: Signal,
  outcome: Outcome,
): Outcome | undefined {
  const isKill = signal.name === 'SIGKILL';
  const state = effectiveState(receiver);
  const endsOutright = isKill || (outcome.effect === 'terminates' && receiver.tracerPid === 0);
  if (receiver.frozen === 'v1') return { effect: 'pending', reason: 'frozen' };
  if (!isKill && state === 'T') return { effect: 'pending', reason: 'stopped' };
  if (!isKill && state === 't') return { effect: 'pending', reason: 'traced' };
  if (receiver.frozen) return endsOutright ? undefined : { effect: 'pending', reason: 'frozen' };

  const [taker] = takers;
  if (!taker || !takers.every((thread) => thread.state === 'D')) return undefined;
  // A thread that already has a signal to take is not woken again, except by SIGKILL.
  const hasBacklog = (((receiver.signals?.pending ?? 0n) | taker.pending) & ~taker.blocked) !== 0n;
  if (!isKill && (!endsOutright || hasBacklog)) return { effect: 'pending', reason: 'uninterruptible' };
  if (VFORK_WAIT.test(taker.waitChannel ?? '')) return undefined;
  const guess = 'It is in an uninterruptible wait, so it may not die until that wait is over.';
  return { effect: 'terminates', reason: 'uninterruptible', guess };
}

function predictWithMasks(
  snapshot: Snapshot,
  receiver: ProcessDetails,
  state: SignalState,
  signal: Signal,
  tid: number,
): Outcome {
  const takers = possibleTakers(state, tid, signal.number);
  const outcome = awaitedOutcome(takers, signal) ?? effectOnceDelivered(snapshot, receiver, signal.number);
  const addressed = state.threads.find((thread) => thread.tid === tid);
  const isUnwanted = outcome.effect === 'ignored' || outcome.reason === 'namespace-init';
  // Dropped as it is sent, whatever state the process is in.
  if (isUnwanted && receiver.tracerPid === 0 && !inMask(addressed?.blocked ?? 0n, signal.number)) return outcome;

  if (takers.length === 0) {
    const isRead = inMask(state.signalfd ?? 0n, signal.number) && !isPending(receiver, signal.number);
    if (!isRead) return { effect: 'pending', reason: 'blocked' };
    const awaited: Outcome = { effect: 'awaited', reason: 'signalfd' };
    return heldBack(receiver, takers, signal, awaited) ?? awaited;
  }
  const held = heldBack(receiver, takers, signal, outcome);
  if (held) return held;
  if (receiver.tracerPid !== 0 && signal.name !== 'SIGKILL' && outcome.effect !== 'awaited') {
    if (hasForeignTracer(snapshot, receiver)) return { effect: 'unknown', reason: 'traced' };
    return { guess: 'Sigscope is tracing it, and a breakpoint could hold the signal.', ...outcome };
  }
  if (state.signalfd !== undefined || !signal.catchable || outcome.reason !== 'default-action') return outcome;
  return { guess: 'Whether it is waiting in sigwait cannot be read.', ...outcome };
}

/** What a permitted signal will do. `tid` is the pid argument, which may be a thread's id. */
export function predictEffect(
  snapshot: Snapshot,
  sender: ProcessDetails,
  receiver: ProcessDetails,
  number: number,
  tid = receiver.pid,
): Outcome {
  const signal = snapshot.signals.byNumber(number);
  if (!signal || number === 0) return { effect: 'none', reason: 'null-signal' };
  if (isZombie(receiver)) return { effect: 'discarded', reason: 'zombie' };
  if (receiver.kernelThread && dispositionOf(receiver, number) !== 'caught') {
    return { effect: 'ignored', reason: 'kernel-thread' };
  }
  if (signal.name === 'SIGCONT' && effectiveState(receiver) === 'T') return { effect: 'continues', reason: 'resumes' };
  const fromOuterNamespace = receiver.namespacePids.length > sender.namespacePids.length;
  if (!signal.catchable && isNamespaceInit(receiver) && !fromOuterNamespace) {
    return { effect: 'discarded', reason: 'namespace-init' };
  }
  if (receiver.signals) return predictWithMasks(snapshot, receiver, receiver.signals, signal, tid);
  return effectOnceDelivered(snapshot, receiver, number);
}
