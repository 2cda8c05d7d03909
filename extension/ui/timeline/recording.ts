import { close, writeFile } from 'node:fs';
import { setImmediate as nextTurn, setTimeout as pause } from 'node:timers/promises';
import { promisify } from 'node:util';
import { EventWindow } from '../../core/trace/event-window';
import type { SendEvent, TraceEvent, TraceHeader } from '../../core/trace/events';
import { openTraceFile, traceLine } from '../../trace/file';

export const LIVE_EVENT_LIMIT = 200_000;
/** Few enough to encode without holding up the extension host. */
const EVENTS_PER_CHUNK = 2000;
const BATCH_MS = 50;
/** Word of a send can come after the exit that it caused. */
const RECENT_EXITS = 64;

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

export type TreeSend = Omit<SendEvent, 'type' | 'time' | 'source'>;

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
  private readonly running = new Set<number>();
  private recentExits: number[] = [];
  private latestTime = 0;

  constructor(
    private readonly header: TraceHeader,
    private readonly onEnd: () => void = () => {},
  ) {}

  append(events: readonly TraceEvent[]): void {
    for (const given of events) {
      // Sends from the tree are stamped by another clock, and time in a trace never goes back.
      const event = given.time < this.latestTime ? { ...given, time: this.latestTime } : given;
      this.latestTime = event.time;
      if (event.type === 'spawn' || event.type === 'attach') this.running.add(event.pid);
      if (event.type === 'exit' || event.type === 'detach') this.running.delete(event.pid);
      if (event.type === 'exit') this.recentExits = [...this.recentExits.slice(1 - RECENT_EXITS), event.pid];
      this.window.add(event);
      for (const follower of this.followers) follower.unsent.add(event);
    }
    for (const follower of this.followers) follower.wake();
  }

  /** Records a send from the tree, if its receiver is in this trace. */
  noteSend(send: TreeSend): void {
    if (!this.running.has(send.pid) && !this.recentExits.includes(send.pid)) return;
    const time = Date.now() - Date.parse(this.header.startedAt ?? '') || 0;
    this.append([{ time, type: 'send', ...send, source: 'tree' }]);
  }

  end(): void {
    this.isLive = false;
    this.onEnd();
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

  async writeTo(path: string): Promise<void> {
    const descriptor = openTraceFile(path);
    try {
      for await (const bytes of this.soFar()) await promisify(writeFile)(descriptor, bytes);
    } finally {
      await promisify(close)(descriptor);
    }
  }

  private soFar(): AsyncIterable<Uint8Array> {
    return encoded([this.header, ...this.window.snapshot()]);
  }
}
