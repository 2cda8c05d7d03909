// The few facts about a tracee that are read too often, or too early, for the host's general readers.
import { closeSync, openSync, readSync, type Stats, statSync } from 'node:fs';
import type { Disposition } from '../../../core/kill/disposition';
import { inMask } from '../../../core/kill/signals';
import { statusField } from '../../../host/linux/parse';
import { readDescriptors, readLink, readText } from '../../../host/linux/procfs';

const SIGNALFD = 'anon_inode:[signalfd]';

/** A tracee can be killed, or make itself unreadable, at any moment. */
function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

export const fileStatus = (path: string): Stats | undefined => attempt(() => statSync(path));

/** Returns a reader of the fields of one /proc/TID/status. */
export function statusOf(tid: number): (field: string) => string {
  const text = readText(`/proc/${tid}/status`) ?? '';
  return (field) => statusField(text, field) ?? '';
}

/** The call that it has just left with its arguments, if any, and then its stack pointer and program counter. */
export const registersOf = (tid: number): string[] => readText(`/proc/${tid}/syscall`)?.trim().split(' ') ?? [];

export const nameOf = (pid: number): string | undefined => readText(`/proc/${pid}/comm`)?.slice(0, -1);

export const isSignalfd = (tid: number, descriptor: number): boolean =>
  readLink(`/proc/${tid}/fd/${descriptor}`) === SIGNALFD;

export const hasSignalfd = (pid: number): boolean => [...(readDescriptors(pid)?.values() ?? [])].includes(SIGNALFD);

/** The descriptor is a pidfd, or an open /proc/PID folder, which serves as one. */
export function pidBehind(tid: number, descriptor: number): number | null {
  const match =
    /^Pid:\t([1-9]\d*)/m.exec(readText(`/proc/${tid}/fdinfo/${descriptor}`) ?? '') ??
    /^\/proc\/(\d+)$/.exec(readLink(`/proc/${tid}/fd/${descriptor}`) ?? '');
  return match ? Number(match[1]) : null;
}

export interface Vitals {
  name: string;
  pgid: number;
  sid: number;
  /** These masks end at signal 31. */
  ignored: number;
  caught: number;
}

const MAX_OPEN = 64;
const openStats = new Map<number, number>();
const statBytes = Buffer.alloc(1024);

export function forgetVitals(pid: number): void {
  const descriptor = openStats.get(pid);
  if (descriptor !== undefined) closeSync(descriptor);
  openStats.delete(pid);
}

/** Read at every signal, so the file stays open: opening it costs several times more than reading it. */
export function vitalsOf(pid: number): Vitals | undefined {
  const length = attempt(() => {
    let descriptor = openStats.get(pid);
    if (descriptor === undefined) {
      if (openStats.size >= MAX_OPEN) [...openStats.keys()].forEach(forgetVitals);
      openStats.set(pid, (descriptor = openSync(`/proc/${pid}/task/${pid}/stat`, 'r')));
    }
    return readSync(descriptor, statBytes, 0, statBytes.length, 0);
  });
  if (!length) return undefined;
  const text = statBytes.toString('utf8', 0, length);
  const nameEnd = text.lastIndexOf(')');
  const fields = text.slice(nameEnd + 2).split(' ', 32);
  return {
    name: text.slice(text.indexOf('(') + 1, nameEnd),
    pgid: Number(fields[2]),
    sid: Number(fields[3]),
    ignored: Number(fields[30]),
    caught: Number(fields[31]),
  };
}

export function dispositionIn(pid: number, vitals: Vitals | undefined, signal: number): Disposition {
  if (!vitals) return 'unknown';
  const status = signal > 31 ? statusOf(pid) : undefined;
  const has = (mask: number, field: string): boolean =>
    status ? inMask(BigInt(`0x0${status(field)}`), signal) : ((mask >> (signal - 1)) & 1) === 1;
  if (has(vitals.caught, 'SigCgt')) return 'caught';
  return has(vitals.ignored, 'SigIgn') ? 'ignored' : 'default';
}
