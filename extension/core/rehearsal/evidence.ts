import { describe } from '../process/name';
import type { Snapshot } from '../process/snapshot';
import type { SignalEvent } from '../trace/events';
import { TraceModel } from '../trace/model';
import type { ScriptOrigin, Via } from './report';
import { type Member, Shutdown, type Trigger } from './shutdown';

/** What a rehearsal notes beside its trace. It is plain JSON, so that it can be stored and judged again. */
export interface Notes {
  via: Via;
  graceMs: number;
  trigger: Trigger;
  /** The terminal's foreground group when the shutdown began. */
  foregroundPgid: number | undefined;
  /** By pid, the processes that a package manager started for a script. */
  scripts: Record<number, ScriptOrigin>;
}

/** All that a verdict rests on. */
export interface Observation extends Notes {
  model: TraceModel;
  /** Already read for each process that was running when the shutdown began. */
  before: Snapshot;
  /** The system at the end of the grace period, with the survivors still there. */
  after: Snapshot;
}

export interface Evidence extends Observation {
  /** When the shutdown began, on the trace's clock. */
  time: number;
  shutdown: Shutdown;
  top: Member;
}

export function evidenceOf(observation: Observation): Evidence {
  const { model, trigger, before, after } = observation;
  const since = model.entries.slice(trigger.entryIndex);
  const renamed = new Set(since.flatMap(({ event, subject }) => ('argv' in event ? [subject] : [])));
  const shutdown = new Shutdown(model, trigger, (lifetime) => {
    const { pid, end, program } = lifetime;
    const wasRead = !renamed.has(lifetime) && (end?.index ?? Infinity) >= trigger.entryIndex;
    return (end ? undefined : after.details(pid)) ?? (wasRead ? before.details(pid) : undefined) ?? program;
  });
  const [top] = shutdown.all;
  if (!top) throw new Error('A rehearsal has no evidence without a process.');
  return { ...observation, time: trigger.time, shutdown, top };
}

export const label = (member: Member): string => describe(member);

/** What reached it from outside, as opposed to what it raised itself. */
export function arrivals(member: Member): SignalEvent[] {
  return member.received.filter(({ senderPid }) => senderPid !== member.pid);
}

/** The first signal that it had the chance to act on. */
export function firstTaken(member: Member): SignalEvent | undefined {
  return arrivals(member).find(({ effect }) => effect === 'handled' || effect === 'awaited');
}

export function wasTold(member: Member): boolean {
  return member.sent.length > 0 || arrivals(member).length > 0;
}

/** It caught the signal only to die of it, which is what Node.js, Go and shells do when the program has no handler. */
export function diedByRaising(member: Member): boolean {
  return member.received.some(({ senderPid, signal }) => senderPid === member.pid && signal === member.exit?.signal);
}
