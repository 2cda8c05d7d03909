import { isFatal, type SignalEvent, type TraceEvent } from './events';

/** Children ending, resizes, Go's preemption, timers and libc's own two: a healthy machine has these all the time. */
const ROUTINE_SIGNAL = /^(SIG(CHLD|WINCH|URG|ALRM|VTALRM|PROF|IO)|(SIG)?3[23])$/;

function isRoutineSignal(event: SignalEvent): boolean {
  // SIGPIPE is how `| head` ends a pipeline, but also how a server dies.
  if (isFatal(event)) return false;
  if (ROUTINE_SIGNAL.test(event.signal) || event.origin === 'timer') return true;
  // Servers ignore SIGPIPE, and the JVM takes faults on purpose.
  return event.signal === 'SIGPIPE' || event.origin === 'fault';
}

/** Whether a person who is looking for a killer wants to read this event. */
export function isNotable(event: TraceEvent, showsRoutine: boolean): boolean {
  if (event.type === 'signal') return showsRoutine || !isRoutineSignal(event);
  // The null signal is how programs ask whether a process still exists.
  if (event.type === 'call') return event.result !== 'ok' && (showsRoutine || event.signal !== '0');
  return event.type === 'notice' || (event.type === 'exit' && event.signal !== undefined);
}
