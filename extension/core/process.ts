import type { SignalMask } from './signals';

/** A pid alone can come to mean a stranger. */
export interface ProcessId {
  pid: number;
  /** On Linux, clock ticks since boot: field 22 of /proc/PID/stat. */
  startTime: number;
}

/** What a listing knows. Here and below, `undefined` means that it could not be read. */
export interface ProcessInfo extends ProcessId {
  ppid: number;
  /** 0 for kernel threads, and when the leader is outside this PID namespace. */
  pgid: number;
  sid: number;
  /** The kernel's name. */
  name: string;
  argv: string[];
  /** The kernel's letter, or `?`. */
  state: string;
  ruid: number | undefined;
  euid: number | undefined;
  suid: number | undefined;
  /** Device number of the controlling terminal, 0 for none. */
  tty: number | undefined;
  /** The terminal's foreground group. */
  foregroundPgid: number | undefined;
  threadCount: number | undefined;
  kernelThread: boolean;
}

export interface ThreadState {
  tid: number;
  name: string;
  state: string;
  blocked: SignalMask;
  pending: SignalMask;
  /** Where it sleeps in the kernel. */
  waitChannel: string | undefined;
  /** What it waits for in `sigwait`: 0n outside it, undefined inside it when the set cannot be read. */
  awaited: SignalMask | undefined;
}

export interface SignalState {
  caught: SignalMask;
  ignored: SignalMask;
  /** Pending for the process as a whole. */
  pending: SignalMask;
  signalfd: SignalMask | undefined;
  threads: ThreadState[];
  /** Queued signals of its user, and its limit on them. */
  queue: { used: number; limit: number };
}

/** How a process's user namespace lies from the observer's. */
export type UserNamespace =
  | { relation: 'same' }
  /** `ownerUid` owns the namespace directly below the observer's, on the way to this one. */
  | { relation: 'below'; ownerUid: number | undefined }
  | { relation: 'outside' };

/** Everything that decides what a signal does to one process. */
export interface ProcessDetails extends ProcessInfo {
  /** Effective capabilities. */
  capabilities: bigint | undefined;
  userNamespace: UserNamespace | undefined;
  /** Its pid in each PID namespace, from the observer's inward. */
  namespacePids: number[];
  signals: SignalState | undefined;
  tracerPid: number;
  frozen: 'v1' | 'v2' | undefined;
  /** Its SELinux or AppArmor label, when it is confined. */
  securityLabel: string | undefined;
  executable: string | undefined;
}

export function processKey({ pid, startTime }: ProcessId): string {
  return `${pid}@${startTime}`;
}

export function idOf({ pid, startTime }: ProcessId): ProcessId {
  return { pid, startTime };
}

export function isSameProcess(a: ProcessId, b: ProcessId | undefined): boolean {
  return a.pid === b?.pid && a.startTime === b.startTime;
}

/** State Z with other threads is a live process whose main thread has left. */
export function isZombie(process: ProcessInfo): boolean {
  return (process.state === 'Z' || process.state === 'X') && (process.threadCount ?? 1) <= 1;
}
