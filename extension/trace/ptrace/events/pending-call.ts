// What is noted of a watched call between its entry and its result.
import type { CallEvent } from '../../../core/trace/events';

export interface PendingSend {
  kind: 'send';
  event: CallEvent;
  signal: number;
  /** False when the target is a number of an inner PID namespace that names no traced process. */
  isTranslated: boolean;
  isRecorded: boolean;
}

export type PendingCall =
  | PendingSend
  | { kind: 'sigwait' | 'signalfd'; buffer: bigint }
  | { kind: 'regroup'; pid: number }
  | { kind: 'new-signalfd' | 'nested-trace' };
