// The .sigtrace format: JSON Lines, one header and then events in order of time. See docs/trace-format.md.
// Version 1 may gain fields and event types, so a reader skips what it does not know.
import type { Explanation } from '../explain/explanation';
import type { Effect } from '../kill/outcome';
import type { SourceLocation } from '../text/location';
import type { Cause } from './causes';

export const TRACE_FORMAT = 'sigtrace';
export const TRACE_VERSION = 1;

export interface TraceHeader {
  format: typeof TRACE_FORMAT;
  version: typeof TRACE_VERSION;
  /** The wall-clock moment of time 0, in ISO 8601. */
  startedAt?: string;
  /** What was launched. */
  command?: string[];
  /** The top process of a tree that was attached to. */
  attachedTo?: number;
  /** Whether all calls that send signals were watched. Without that, few or no `call` events follow. */
  calls?: boolean;
  /** Recorded by the watcher, which sees a signal when it is sent, not when it is taken. */
  watched?: boolean;
}

/** What every source says before its first event. */
export interface TraceStart {
  header: TraceHeader;
  /** Time 0, on the machine's monotonic clock. */
  origin: number;
}

/** `SIGTERM` or `SIGRTMIN+3`. A call's null signal, or number that is no signal, is that number as text. */
export type SignalName = string;

/** The same words as `effect` in the JSON of `sigscope check`. */
export type TracedEffect = Effect;

/** `si_code` in a word. */
export type SignalOrigin = 'process' | 'terminal' | 'kernel' | 'timer' | 'child' | 'fault' | 'io';

export const ORIGIN_WORDS: Record<SignalOrigin, string> = {
  process: 'a process',
  terminal: 'the terminal',
  kernel: 'the kernel',
  timer: 'a timer',
  child: 'a child',
  fault: 'a fault',
  io: 'the kernel (I/O)',
};

interface EventBase {
  /** Milliseconds since the trace began. It never goes back. */
  time: number;
  /** The process that the event is about, never a thread. 0 on a notice about the whole trace. */
  pid: number;
}

/** `spawn`: it was born. `attach`: it was already running. Either opens a lane, also for a pid seen before. */
export interface SpawnEvent extends EventBase {
  type: 'spawn' | 'attach';
  ppid: number;
  pgid: number;
  sid: number;
  name: string;
  argv: string[];
  uid?: number;
  /** Clock ticks since boot. With the pid, it identifies the process. */
  startTime?: number;
}

/** `exec`: it runs another program. `title`: it has rewritten its own arguments, as servers do to show their role. */
export interface ExecEvent extends EventBase {
  type: 'exec' | 'title';
  name: string;
  argv: string[];
}

/** `group`: it moved to another process group. `session`: it began a session, and so a group too. */
export interface RegroupEvent extends EventBase {
  type: 'group' | 'session';
  pgid: number;
  sid: number;
}

export interface Ancestor {
  pid: number;
  command: string;
}

/** Who sent a signal, as known when it arrived. The sender need not be traced, or still be alive. */
export interface Sender {
  /** Null when no process sent it, or when the sender is outside the tracer's PID namespace. */
  senderPid: number | null;
  senderUid?: number;
  senderName?: string;
  /** From the watcher: the sender's command line, and who started it, nearest first. */
  senderArgv?: string[];
  senderAncestors?: Ancestor[];
}

/** A signal reached `pid`. Only the watcher shows SIGKILL here: see `ExitEvent`. */
export interface SignalEvent extends EventBase, Sender {
  type: 'signal';
  signal: SignalName;
  /** `si_code` by its C name, such as `SI_USER` or `CLD_EXITED`. */
  code: string;
  origin?: SignalOrigin;
  /** The thread that took it, when that is not the main one. */
  tid?: number;
  /** What `sigqueue` or a timer attached. */
  value?: number;
  /** The address of a fault, in hexadecimal. */
  address?: string;
  /** The program took it as data, so no handler ran. */
  takenBy?: 'sigwait' | 'signalfd';
  /** What it did; when it was replaced, what the replacement did. */
  effect?: TracedEffect;
  /** The user dropped it in the debugger. */
  suppressed?: boolean;
  /** The user had this signal delivered in its place. */
  replacedBy?: SignalName;
  /** Why the kernel sent it. */
  cause?: Cause;
}

export type SignalCall = 'kill' | 'tkill' | 'tgkill' | 'sigqueue' | 'pidfd_send_signal';

/** `pid` made a call that sends a signal. */
export interface CallEvent extends EventBase, Pick<Sender, 'senderAncestors'> {
  type: 'call';
  call: SignalCall;
  /** As kill() reads it: a pid, 0, -1 or a negated group. Null for a pidfd whose process is not known. */
  target: number | null;
  /** The thread that was addressed, for a call that addresses one. */
  targetTid?: number;
  signal: SignalName;
  /** `ok`, the errno's name, or `unknown` when the caller died inside the call. */
  result: string;
  /** The calling thread, when that is not the main one. */
  tid?: number;
  value?: number;
  /** Why it failed. A failure that repeats is explained the first time only. */
  explanation?: Explanation;
  /** The JavaScript or Python line that made the call. */
  location?: SourceLocation;
}

/** The program set what a signal does. */
export interface HandlerEvent extends EventBase {
  type: 'handler';
  signal: SignalName;
  action: 'handle' | 'ignore' | 'default';
  location?: SourceLocation;
  /** It had a handler already, even where that one's line is not known. */
  hadHandler?: boolean;
  /** The line that had installed the handler whose place this takes. */
  replaces?: SourceLocation;
}

/** A person sent a signal from the editor, or a rehearsal did. `pid` is the receiver: one event for each. */
export interface SendEvent extends EventBase {
  type: 'send';
  signal: SignalName;
  result: string;
  source: 'tree' | 'console' | 'debugger' | 'rehearsal';
  /** The process of Sigscope's that made the call. */
  senderPid?: number;
  value?: number;
  explanation?: Explanation;
}

export interface StopEvent extends EventBase {
  type: 'stop';
  signal: SignalName;
}

export interface ContinueEvent extends EventBase {
  type: 'continue';
}

/** It has `code` or `signal`, never both. The sender is given for a SIGKILL whose call was seen. */
export interface ExitEvent extends EventBase, Partial<Sender> {
  type: 'exit';
  code?: number;
  signal?: SignalName;
  coreDumped?: boolean;
  /** Why the kernel sent the signal that ended it. */
  cause?: Cause;
}

/** The tracer let go of a process that runs on. */
export interface DetachEvent extends EventBase {
  type: 'detach';
}

/** Tracing ran into one of its limits, so the trace, or the app, is not quite what it would have been. */
export interface NoticeEvent extends EventBase {
  type: 'notice';
  /** Names the limit, for programs: `set-user-id`, `nested-tracer`, `outside-sigkill` and so on. */
  code: string;
  message: string;
}

export type TraceEvent =
  | SpawnEvent
  | ExecEvent
  | RegroupEvent
  | SignalEvent
  | CallEvent
  | HandlerEvent
  | SendEvent
  | StopEvent
  | ContinueEvent
  | ExitEvent
  | DetachEvent
  | NoticeEvent;

export const isFatal = ({ effect, suppressed }: SignalEvent): boolean =>
  !suppressed && (effect === 'terminates' || effect === 'dumps-core');
