// A trace is JSON Lines: one header, and then events in order of time. schema.ts has their fields.
import type { ProcessInfo } from '../process/process';
import type { Values } from './fields';
import type { EVERY_EVENT, FORMS, HEADER, SENDER } from './schema';

export const TRACE_FORMAT = 'sigtrace';
export const TRACE_VERSION = 1;

export type TraceHeader = { format: typeof TRACE_FORMAT; version: typeof TRACE_VERSION } & Values<typeof HEADER>;

/** What every source says before its first event. */
export interface TraceStart {
  header: TraceHeader;
  /** Time 0, on the machine's monotonic clock. */
  origin: number;
}

type Forms = typeof FORMS;
type EventOf<Type extends keyof Forms> = { type: Type } & Values<typeof EVERY_EVENT> & Values<Forms[Type]>;

export type TraceEvent = { [Type in keyof Forms]: EventOf<Type> }[keyof Forms];
export type SignalEvent = EventOf<'signal'>;
export type CallEvent = EventOf<'call'>;
export type HandlerEvent = EventOf<'handler'>;
export type SendEvent = EventOf<'send'>;
export type ExitEvent = EventOf<'exit'>;

export type Birth = Omit<EventOf<'spawn'>, 'type' | 'time'>;
export type Sender = Values<typeof SENDER>;
export type Ancestor = NonNullable<Sender['senderAncestors']>[number];
export type SignalCall = CallEvent['call'];
export type SignalOrigin = NonNullable<SignalEvent['origin']>;

export const ORIGIN_WORDS: Record<SignalOrigin, string> = {
  process: 'a process',
  terminal: 'the terminal',
  kernel: 'the kernel',
  timer: 'a timer',
  child: 'a child',
  fault: 'a fault',
  io: 'the kernel (I/O)',
};

/** `listed` is missing for a process that went before it could be read. */
export function birthOf(pid: number, listed: ProcessInfo | undefined): Birth {
  const { ppid = 0, pgid = 0, sid = 0, name = '', argv = [], ruid: uid, startTime } = listed ?? {};
  return { pid, ppid, pgid, sid, name, argv, uid, startTime };
}

export const isFatal = ({ effect, suppressed }: SignalEvent): boolean =>
  !suppressed && (effect === 'terminates' || effect === 'dumps-core');
