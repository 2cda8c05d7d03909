import { libcFunction } from '../libc';

/** Start times and processor times in /proc count in these. */
export const TICK_MS = 10;
const CLOCK_BOOTTIME = 7;
/** `sampled` counts in the scheduler's ticks, and is what RLIMIT_CPU is held against. */
const CPU_CLOCKS = { sampled: 0, exact: 2 };
const NANOSECONDS = process.arch === 'arm' || process.arch === 'ia32' ? 1 : 2;

const clockGettime = libcFunction<[number, Int32Array]>('int clock_gettime(int clock, void *time)');
const time = new Int32Array(4);

const secondsOn = (clock: number): number | undefined =>
  clockGettime(clock, time) === 0 ? (time[0] ?? 0) + (time[NANOSECONDS] ?? 0) / 1e9 : undefined;

/** The clock of start times. /proc/uptime is not: LXC makes that count from the container's start. */
export const ticksSinceBoot = (): number => Math.floor(((secondsOn(CLOCK_BOOTTIME) ?? 0) * 1000) / TICK_MS);

/** The processor time of any process, in seconds, which takes no right. Undefined for a thread, and once it has gone. */
export const cpuSeconds = (pid: number, clock: keyof typeof CPU_CLOCKS): number | undefined =>
  secondsOn((~pid << 3) | CPU_CLOCKS[clock]);
