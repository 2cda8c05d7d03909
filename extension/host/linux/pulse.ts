// Counters that tell cheaply whether anything was born or has died.
import { statfsSync } from 'node:fs';
import { attempt } from '../../core/attempt';
import { cpuSeconds } from './clock';
import { readText } from './procfs';

export interface Pulse {
  /** Threads and processes ever started on the whole machine. */
  forks: number;
  /** How many of those have gone. A birth can fall between the reads of two counters, so it is a range. */
  deaths: { least: number; most: number };
  /** The pid that this namespace handed out last. */
  lastPid: number;
}

const PROC_SUPER_MAGIC = 0x9fa0;
let isKernels: boolean | undefined;

const comesFromKernel = (path: string): boolean => attempt(() => statfsSync(path).type) === PROC_SUPER_MAGIC;

const readForks = (): number => Number(/^processes (\d+)$/m.exec(readText('/proc/stat') ?? '')?.[1]);

/** Undefined where the counters cannot be believed: LXC puts its own files over them, and gVisor shows zeros. */
export function readPulse(): Pulse | undefined {
  if (!(isKernels ??= ['/proc/stat', '/proc/loadavg'].every(comesFromKernel))) return undefined;
  const earlierForks = readForks();
  const [, tasks = NaN, lastPid = NaN] = /\/(\d+) (\d+)/.exec(readText('/proc/loadavg') ?? '')?.map(Number) ?? [];
  const forks = readForks();
  const deaths = { least: earlierForks - tasks, most: forks - tasks };
  const hasClocks = cpuSeconds(process.pid, 'exact') !== undefined;
  return hasClocks && forks > 0 && lastPid > 0 ? { forks, deaths, lastPid } : undefined;
}
