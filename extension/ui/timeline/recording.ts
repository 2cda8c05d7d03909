import { setImmediate as nextTurn, setTimeout as pause } from 'node:timers/promises';
import { EventWindow } from '../../core/trace/event-window';
import type { TraceEvent, TraceHeader } from '../../core/trace/events';
import { traceLine } from '../../trace/file';

export const LIVE_EVENT_LIMIT = 200_000;
/** Few enough to encode without holding up the extension host. */
const EVENTS_PER_CHUNK = 2000;
const BATCH_MS = 50;

const encoder = new TextEncoder();

async function* encoded(entries: (TraceHeader | TraceEvent)[]): AsyncIterable<Uint8Array> {
  for (let at = 0; at < entries.length; at += EVENTS_PER_CHUNK) {
    yield encoder.encode(
      entries
        .slice(at, at + EVENTS_PER_CHUNK)
        .map(traceLine)
        .join(''),
    );
    await nextTurn();
  }
}

interface Follower {
  /** Bounded too, since a page can fall behind. */
  unsent: EventWindow;
  wake(): void;
}

/** A trace that is held in memory, and may still grow. */
export class Recording {
  isLive = true;
  private readonly window = new EventWindow(LIVE_EVENT_LIMIT);
  private readonly followers = new Set<Follower>();

  constructor(private readonly header: TraceHeader) {}

  append(events: readonly TraceEvent[]): void {
    for (const event of events) {
      this.window.add(event);
      for (const follower of this.followers) follower.unsent.add(event);
    }
    for (const follower of this.followers) follower.wake();
  }

  end(): void {
    this.isLive = false;

    for (const follower of this.followers) follower.wake();
  }

  /** The bytes of its file so far, and then of each new event until it ends. */
  async *follow(cancelled: AbortSignal): AsyncIterable<Uint8Array> {
    const follower: Follower = { unsent: new EventWindow(LIVE_EVENT_LIMIT), wake() {} };
    this.followers.add(follower);
    cancelled.addEventListener('abort', () => follower.wake());
    try {
      yield* this.soFar();
      while (!cancelled.aborted) {
        const events = follower.unsent.snapshot();
        if (events.length > 0) {
          follower.unsent = new EventWindow(LIVE_EVENT_LIMIT);
          yield* encoded(events);
          await pause(BATCH_MS);
        } else if (this.isLive) {
          await new Promise<void>((resolve) => (follower.wake = resolve));
        } else {
          return;
        }
      }
    } finally {
      this.followers.delete(follower);
    }
  }

  soFar(): AsyncIterable<Uint8Array> {
    return encoded([this.header, ...this.window.snapshot()]);
  }
}
