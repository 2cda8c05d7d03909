// Feeds the engine from the kernel, on the one thread that may call ptrace and must also answer the owner.
import { libcFunction } from '../../host/libc';
import { hasTracees, peek } from '../ptrace';
import type { Engine } from './engine';

/** The longest that requests and output wait during a storm. */
const SLICE_MS = 10;
/** One stop usually follows another within microseconds, and waking from a sleep costs more than waiting for it. */
const LINGER_MS = 0.2;
/** The kernel always reports its first stopped thread, so busy ones could keep the others waiting for ever. */
const REPORTS_BETWEEN_SWEEPS = 200;

const yieldProcessor = libcFunction<[]>('int sched_yield()');

export class Pump {
  private readonly obstacles = new Set<string>();
  private isScheduled = false;
  private sinceSweep = 0;

  constructor(
    private readonly engine: Engine,
    private readonly onEmpty: () => void,
  ) {}

  /** While any obstacle stands, a traced thread that stops stays stopped. */
  block(obstacle: string): void {
    this.obstacles.add(obstacle);
  }

  unblock(obstacle: string): void {
    this.obstacles.delete(obstacle);
    this.wake();
  }

  readonly wake = (): void => {
    if (this.isScheduled) return;
    this.isScheduled = true;
    setImmediate(this.turn);
  };

  private readonly turn = (): void => {
    this.isScheduled = false;
    if (this.obstacles.size > 0) return;
    // Without a handler the kernel drops SIGCHLD, which is cheaper than taking one for each stop.
    process.off('SIGCHLD', this.turn);
    let isBusy = this.workForSlice();
    if (!isBusy) {
      process.on('SIGCHLD', this.turn);
      isBusy = this.step();
    }
    this.engine.recorder.flush();
    if (isBusy) this.wake();
    else if (!hasTracees()) this.onEmpty();
  };

  /** True when the time ran out before the work. */
  private workForSlice(): boolean {
    const start = performance.now();
    for (let now = start, lastWork = start; now - start < SLICE_MS; now = performance.now()) {
      if (this.step()) lastWork = performance.now();
      else if (now - lastWork > LINGER_MS) return false;
      else yieldProcessor();
    }
    return true;
  }

  private step(): boolean {
    const { engine } = this;
    const isSweepDue = this.sinceSweep >= REPORTS_BETWEEN_SWEEPS + engine.tracees.threads.size;
    if (isSweepDue || !engine.holds.isEmpty) return this.sweep() || this.takeFirst();
    return this.takeFirst();
  }

  private takeFirst(): boolean {
    const report = peek();
    if (!report || this.engine.holds.isRepeat(report)) return false;
    this.sinceSweep++;
    this.engine.handle(report);
    return true;
  }

  private sweep(): boolean {
    this.sinceSweep = 0;
    let hasWorked = false;
    for (const tid of [...this.engine.tracees.threads.keys()]) {
      const report = peek(tid);
      if (!report || this.engine.holds.isRepeat(report)) continue;
      this.engine.handle(report);
      hasWorked = true;
    }
    return hasWorked;
  }
}
