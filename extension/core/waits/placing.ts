// Joins what a runtime says of its threads to what /proc says of them.
import type { SourceLocation } from '../text/location';
import { inProse, listInProse } from '../text/text';
import type { Wait } from './wait';

export interface PlacedThread {
  tid: number;
  /** The runtime's name for it, which the kernel may lack or cut short. */
  name?: string;
  location?: SourceLocation;
  locatedAs?: string;
  /** The runtime does not wait for it at exit. */
  isDaemon?: boolean;
}

export const threadLabel = ({ tid, name }: PlacedThread): string =>
  name ? `thread "${inProse(name)}"` : `thread ${tid}`;

export function placeThreads(waits: Wait[], threads: PlacedThread[]): Wait[] {
  const byTid = new Map(threads.map((thread) => [thread.tid, thread]));
  return waits.map((wait) => {
    const own = byTid.get(wait.tid ?? 0);
    if (!own) return wait;
    const thread = wait.thread && own.name ? threadLabel(own) : wait.thread;
    const placed = { ...wait, thread, location: own.location, locatedAs: own.locatedAs };
    const candidates = wait.awaitedTids?.flatMap((tid) => byTid.get(tid) ?? []) ?? [];
    // With no frame of the user's left, it has reached its end and waits only for those that hold up an exit.
    const awaited = own.location ? candidates : candidates.filter(({ isDaemon }) => !isDaemon);
    if (!awaited.some(({ name }) => name)) return placed;
    const there = own.location ? undefined : awaited.find(({ location }) => location)?.location;
    return {
      ...placed,
      phrase: `waits for ${listInProse(awaited.map(threadLabel))}`,
      awaitedTids: awaited.map(({ tid }) => tid),
      ...(there && { location: there, locatedAs: 'For that thread, see', guess: undefined }),
    };
  });
}
