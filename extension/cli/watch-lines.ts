import { count } from '../core/text/text';
import { BoundedMap } from '../core/trace/bounded-map';
import type { Entry } from '../core/trace/model';
import { narrate } from '../core/trace/narration';
import { isNotable } from '../core/trace/routine';

const MOST_REMEMBERED = 4096;
const TALLY_MS = 1000;

/** What a watch prints: the notable events, by the time of day, with a storm folded into a count. */
export class WatchLines {
  private latest = '';
  private repeats = 0;
  private timer: NodeJS.Timeout | undefined;
  /** How these end is the rest of the story. */
  private readonly signalled = new BoundedMap<number, true>(MOST_REMEMBERED);

  constructor(
    private readonly options: { startedAt: number; showsRoutine: boolean; hasTarget: boolean },
    private readonly write: (text: string) => void,
  ) {}

  add(entries: readonly Entry[]): void {
    let text = '';
    for (const entry of entries) {
      const { event, subject } = entry;
      // What comes at time 0 is the target, whose exit is told even when no signal led to it.
      if (event.type === 'attach' && event.time === 0 && this.options.hasTarget) this.signalled.set(event.pid, true);
      const endsStory = event.type === 'exit' && this.signalled.delete(event.pid);
      if (!endsStory && !isNotable(event, this.options.showsRoutine)) continue;
      if (event.type === 'signal' && !subject.end) this.signalled.set(event.pid, true);
      const line = narrate(entry);
      if (line === this.latest) this.repeats++;
      else text += `${this.tally()}${this.timeOf(entry)} ${(this.latest = line)}\n`;
    }
    if (text) this.write(text);
    if (this.repeats > 0) this.timer ??= setTimeout(() => this.flush(), TALLY_MS);
  }

  /** The next line is printed in full again, so that a slow repeat keeps its time. */
  flush(): void {
    clearTimeout(this.timer);
    [this.timer, this.latest] = [undefined, ''];
    if (this.repeats > 0) this.write(this.tally());
  }

  private tally(): string {
    const { repeats } = this;
    this.repeats = 0;
    return repeats > 0 ? `             and ${count(repeats, 'more time')}\n` : '';
  }

  private timeOf({ time }: Entry): string {
    const date = new Date(this.options.startedAt + time);
    return `${date.toTimeString().slice(0, 8)}.${String(date.getMilliseconds()).padStart(3, '0')}`;
  }
}
