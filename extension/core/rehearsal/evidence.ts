import { describe } from '../process/name';
import type { Snapshot } from '../process/snapshot';
import type { SignalEvent } from '../trace/events';
import type { Life, Lives } from './lives';
import type { ScriptOrigin, Via } from './report';

/** All that a verdict rests on. */
export interface Evidence {
  via: Via;
  graceMs: number;
  /** When the shutdown began, on the trace's clock. */
  time: number;
  lives: Lives;
  top: Life;
  /** The terminal's foreground group when the shutdown began. */
  foregroundPgid: number | undefined;
  /** Already read for each process that was running when the shutdown began. */
  before: Snapshot;
  /** The system at the end of the grace period, with the survivors still there. */
  after: Snapshot;
  /** The processes that a package manager started for a script. */
  scripts: Map<Life, ScriptOrigin>;
}

export const label = (life: Life): string => describe(life);

/** What reached it from outside, as opposed to what it raised itself. */
export function arrivals(life: Life): SignalEvent[] {
  return life.received.filter(({ senderPid }) => senderPid !== life.pid);
}

/** The first signal that it had the chance to act on. */
export function firstTaken(life: Life): SignalEvent | undefined {
  return arrivals(life).find(({ effect }) => effect === 'handled' || effect === 'awaited');
}

export function wasTold(life: Life): boolean {
  return life.sent.length > 0 || arrivals(life).length > 0;
}

/** It caught the signal only to die of it, which is what Node.js, Go and shells do when the program has no handler. */
export function diedByRaising(life: Life): boolean {
  return life.received.some(({ senderPid, signal }) => senderPid === life.pid && signal === life.exit?.signal);
}
