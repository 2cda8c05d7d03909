import type { ProcessId } from '../../core/process/process';
import type { Usage } from '../../core/process/usage';
import { libcFunction } from '../libc';
import { linuxLineage } from './lineage';
import { statField } from './parse';
import { readRecord } from './procfs';

const [STAT_UTIME, STAT_STIME, STAT_START_TIME, STAT_RSS] = [14, 15, 22, 24];
const TICK_MS = 10;
const getpagesize = libcFunction<[]>('int getpagesize()');

/** Undefined once the process has gone. */
export function readUsage({ pid, startTime }: ProcessId): Usage | undefined {
  const now = linuxLineage.now();
  const stat = readRecord(`/proc/${pid}/stat`);
  const field = (number: number): number => Number(statField(stat, number));
  if (field(STAT_START_TIME) !== startTime) return undefined;
  return {
    cpuMs: (field(STAT_UTIME) + field(STAT_STIME)) * TICK_MS,
    rss: field(STAT_RSS) * getpagesize(),
    ageMs: Math.max(0, now - startTime) * TICK_MS,
  };
}
