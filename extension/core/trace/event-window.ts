import { count } from '../text/text';
import type { TraceEvent } from './events';
import { failureKey, type Party, TraceModel } from './model';

const DROPPED = 'events-dropped';
const CHARACTERS_PER_EVENT = 512;

/** A command line can be megabytes long, so it counts as many events. */
function weightOf(event: TraceEvent): number {
  if (!('argv' in event)) return 1;
  return 1 + Math.floor(event.argv.reduce((sum, word) => sum + word.length, 0) / CHARACTERS_PER_EVENT);
}

/** Those of some old events that later ones need: who the running processes are, and why their calls fail. */
function stillNeeded(old: TraceEvent[]): TraceEvent[] {
  const model = new TraceModel({ keepsHistory: false });
  const latest = new Map<Party, Map<string, TraceEvent>>();
  for (const event of old) {
    if (event.type === 'signal' || event.type === 'send' || (event.type === 'call' && !event.explanation)) continue;
    const { subject } = model.add(event);
    const kept = latest.get(subject) ?? new Map<string, TraceEvent>();
    // An end is kept when its birth is not here, since whoever reads the window may have seen that birth.
    if (subject.end && (kept.has('spawn') || kept.has('attach'))) latest.delete(subject);
    else latest.set(subject, kept.set(event.type === 'call' ? failureKey(event) : event.type, event));
  }
  const needed = new Set([...latest.values()].flatMap((kept) => [...kept.values()]));
  return old.filter((event) => needed.has(event));
}

/** The end of a list, as far back as `budget` reaches. */
function newestWithin(events: TraceEvent[], budget: number): TraceEvent[] {
  let left = budget;
  return events.slice(events.findLastIndex((event) => (left -= weightOf(event)) < 0) + 1);
}

/** The newest events of a trace, in bounded memory. */
export class EventWindow {
  /** Replaced by a new array whenever events are dropped. */
  events: TraceEvent[] = [];
  dropped = 0;
  private weight = 0;

  constructor(readonly limit: number) {}

  add(event: TraceEvent): void {
    if (event.type === 'notice' && event.code === DROPPED) {
      this.dropped += Math.max(0, event.count ?? 0);
      return;
    }
    this.events.push(event);
    this.weight += weightOf(event);
    if (this.weight > this.limit) this.dropOldest();
  }

  get warning(): string | undefined {
    return this.dropped
      ? `${count(this.dropped, 'older event was', 'older events were')} dropped to bound memory.`
      : undefined;
  }

  /** The events, behind a notice of any that were dropped, so that a saved trace still says what it lacks. */
  snapshot(): TraceEvent[] {
    const message = this.warning;
    if (!message) return this.events.slice();
    return [{ time: 0, type: 'notice', pid: 0, code: DROPPED, message, count: this.dropped }, ...this.events];
  }

  /** Makes a lot of room at once, so that the work is rare. */
  private dropOldest(): void {
    const recent = newestWithin(this.events, this.limit * 0.7);
    const old = this.events.slice(0, this.events.length - recent.length);
    const kept = newestWithin(stillNeeded(old), this.limit * 0.1).concat(recent);
    this.dropped += this.events.length - kept.length;
    this.events = kept;
    this.weight = kept.reduce((sum, event) => sum + weightOf(event), 0);
  }
}
