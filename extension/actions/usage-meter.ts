import { setTimeout as delay } from 'node:timers/promises';
import { type ProcessInfo, processKey } from '../core/process/process';
import type { Snapshot } from '../core/process/snapshot';
import { cpuPercent, type Load, type Usage } from '../core/process/usage';

/** The kernel counts in steps of 10 ms, so a shorter time says little. */
const SHORTEST_MS = 120;
/** A process is busy only if it keeps at it, so that rows do not flicker. */
const BUSY_AFTER_MS = 1500;
const FORGET_MS = 10_000;
const BUSY_PERCENT = 50;
/** On a crowded machine a spinning process gets less, but is always ready to run. */
const STARVED_PERCENT = 5;

interface Sample {
  usage: Usage;
  isRunning: boolean;
  takenAt: number;
}

/** Remembers recent readings, since the use of a processor is the difference between two. */
export class UsageMeter {
  private readonly samples = new Map<string, Sample[]>();

  /** Gives processes that have no recent reading a first one, and waits until a second would mean something. */
  async prime(snapshot: Snapshot, processes: ProcessInfo[]): Promise<void> {
    this.forgetOld();
    const fresh = processes.filter((process) => !this.samples.has(processKey(process)));
    if (fresh.filter((process) => this.read(snapshot, process)).length > 0) await delay(SHORTEST_MS + 10);
  }

  read(snapshot: Snapshot, process: ProcessInfo): Load | undefined {
    const usage = snapshot.source.usage?.(process);
    if (!usage) return undefined;
    const key = processKey(process);
    const all = this.samples.get(key) ?? [];
    const since = (sample: Sample): number => usage.ageMs - sample.usage.ageMs;
    const start = all.slice(0, -1).findLastIndex((sample) => since(sample) >= BUSY_AFTER_MS);
    const window = [...all.slice(Math.max(start, 0)), { usage, isRunning: process.state === 'R', takenAt: Date.now() }];
    this.samples.set(key, window);
    const [first] = window;
    const cpu = first && since(first) >= SHORTEST_MS ? cpuPercent(usage, first.usage) : undefined;
    // This process is always running while it looks at itself.
    const isAlwaysReady = process.pid !== snapshot.source.selfPid && window.every(({ isRunning }) => isRunning);
    const threshold = isAlwaysReady ? STARVED_PERCENT : BUSY_PERCENT;
    return { ...usage, cpu, isBusy: start >= 0 && (cpu ?? 0) >= threshold };
  }

  forgetOld(): void {
    for (const [key, samples] of this.samples)
      if (Date.now() - (samples.at(-1)?.takenAt ?? 0) > FORGET_MS) this.samples.delete(key);
  }
}

/** One for each thread, so that the tree, the picker and the inspector share their readings. */
export const usageMeter = new UsageMeter();
