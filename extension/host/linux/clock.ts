import { libcFunction } from '../libc';

const CLOCK_BOOTTIME = 7;
const TICKS_PER_SECOND = 100;
const clockGettime = libcFunction<[number, BigInt64Array]>('int clock_gettime(int clock, void *time)');

/** The clock of start times. /proc/uptime is not: LXC makes that count from the container's start. */
export function ticksSinceBoot(): number {
  const time = new BigInt64Array(2);
  clockGettime(CLOCK_BOOTTIME, time);
  return Number(time[0]) * TICKS_PER_SECOND + Math.floor((Number(time[1]) * TICKS_PER_SECOND) / 1e9);
}
