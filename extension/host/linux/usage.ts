import type { ProcessId } from '../../core/process/process';
import type { Usage } from '../../core/process/usage';
import { libcFunction } from '../libc';
import { cpuSeconds, TICK_MS } from './clock';
import { linuxLineage } from './lineage';
import { statNumbers } from './parse';
import { readRecord } from './procfs';

const [STAT_UTIME, STAT_STIME, STAT_START_TIME, STAT_RSS] = [14, 15, 22, 24];
const getpagesize = libcFunction<[]>('int getpagesize()');

/** A process that has not run has used nothing more, and its clock is far cheaper to read than its file. */
const readings = new WeakMap<ProcessId, { clock: number | undefined; cpuMs: number; rss: number }>();

/** Undefined once the process has gone. */
export function readUsage(process: ProcessId): Usage | undefined {
  const { pid, startTime } = process;
  const [now, clock] = [linuxLineage.now(), cpuSeconds(pid, 'exact')];
  let reading = readings.get(process);
  if (!reading || clock === undefined || clock !== reading.clock) {
    const field = statNumbers(readRecord(`/proc/${pid}/stat`), STAT_RSS);
    if (field(STAT_START_TIME) !== startTime) return undefined;
    reading = { clock, cpuMs: (field(STAT_UTIME) + field(STAT_STIME)) * TICK_MS, rss: field(STAT_RSS) * getpagesize() };
    readings.set(process, reading);
  }
  return { cpuMs: reading.cpuMs, rss: reading.rss, ageMs: Math.max(0, now - startTime) * TICK_MS };
}
