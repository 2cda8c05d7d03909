// Counters that tell cheaply whether anything was born, and whether a process has run.
import { statfsSync } from 'node:fs';
import { libcFunction } from '../libc';
import { linuxLineage } from './lineage';
import { readText } from './procfs';

export interface Pulse {
  /** Threads and processes ever started on the whole machine. */
  forks: number;

  /** The pid that this namespace handed out last. */
  lastPid: number;
}

const PROC_SUPER_MAGIC = 0x9fa0;
let isKernels: boolean | undefined;

function comesFromKernel(path: string): boolean {
  try {
    return statfsSync(path).type === PROC_SUPER_MAGIC;
  } catch {
    return false;
  }
}

/** Undefined where the counters cannot be believed: LXC puts its own files over them, and gVisor shows zeros. */
export function readPulse(): Pulse | undefined {
  if (!(isKernels ??= ['/proc/stat', '/proc/loadavg'].every(comesFromKernel))) return undefined;
  const forks = Number(/^processes (\d+)$/m.exec(readText('/proc/stat') ?? '')?.[1]);
  const lastPid = linuxLineage.lastPid();
  const hasClocks = cpuSeconds(process.pid, 'exact') !== undefined;
  return hasClocks && forks > 0 && lastPid > 0 ? { forks, lastPid } : undefined;
}

const clockGettime = libcFunction<[number, Int32Array]>('int clock_gettime(int clock, void *time)');
const time = new Int32Array(4);
const NANOSECONDS = process.arch === 'arm' || process.arch === 'ia32' ? 1 : 2;

/** `sampled` counts in the scheduler's ticks, and is what RLIMIT_CPU is held against. */
const CLOCKS = { sampled: 0, exact: 2 };

/** The processor time of any process, in seconds, which takes no right. Undefined for a thread, and once it has gone. */
export function cpuSeconds(pid: number, clock: keyof typeof CLOCKS): number | undefined {
  if (clockGettime((~pid << 3) | CLOCKS[clock], time) !== 0) return undefined;
  return (time[0] ?? 0) + (time[NANOSECONDS] ?? 0) / 1e9;
}
