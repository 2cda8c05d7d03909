// Faults that show in how the processes behaved, even when all of them ended in time.
import { dispositionOf } from '../kill/disposition';
import { isShell } from '../process/name';
import type { CallEvent } from '../trace/events';
import { arrivals, diedByRaising, type Evidence, firstTaken, wasTold } from './evidence';
import { type RehearsalFinding, VIAS } from './report';
import { ancestorsOf, type Member } from './shutdown';
import * as wording from './wording';

/** Less than this after its parent is a process on its way out, not one that is cleaning up. */
const CLEAN_UP_MS = 150;
/** The same for one that ends by raising the signal again, which a runtime does for a program with no handler. */
const CLEAN_UP_BEFORE_RAISING_MS = 500;

/** A shell catches SIGINT for its own ends, and a second one does it no harm. */
function isShellWithoutTrap({ before }: Evidence, member: Member): boolean {
  if (!isShell(member) || member.argv.some((word) => /\btrap\s/.test(word))) return false;
  const details = before.details(member.pid);
  return !details || dispositionOf(details, before.signals.numberOf('SIGTERM')) !== 'caught';
}

/** Whether code of the program's own runs on this signal, which a second one could disturb. */
function hasOwnHandler(evidence: Evidence, member: Member, signal: string): boolean {
  const [first, ...later] = arrivals(member).filter((event) => event.signal === signal);
  if (!first || !['handled', 'awaited'].includes(first.effect ?? '') || isShellWithoutTrap(evidence, member))
    return false;
  if (member.exit?.signal !== signal) return true;
  // On the same thread, a second one can only arrive once the first handler has returned.
  return later.some(({ tid }) => tid === first.tid) || member.exit.time - first.time > CLEAN_UP_BEFORE_RAISING_MS;
}

/** Counts sends, not arrivals: two that come close together merge by chance, and a verdict must not rest on chance. */
export function judgeDoubleDeliveries(evidence: Evidence): RehearsalFinding[] {
  const blamed = new Set<Member>();
  return evidence.shutdown.all.flatMap((member) =>
    [...new Set([VIAS[evidence.via].signal, 'SIGTERM'])].flatMap((signal) => {
      const senders = [...new Set(member.sent.filter((sent) => sent.signal === signal).map(({ by }) => by))];
      const forwarder = senders.findLast((by) => typeof by !== 'string');
      const other = senders.find((by) => by !== forwarder);
      if (!forwarder || !other || blamed.has(forwarder) || !hasOwnHandler(evidence, member, signal)) return [];
      blamed.add(forwarder);
      return [wording.doubleDelivery(member, signal, other, forwarder)];
    }),
  );
}

export function judgeEarlyLeavers(evidence: Evidence): RehearsalFinding[] {
  const { shutdown, top, via, time, graceMs } = evidence;
  // After a hang-up nobody is left to wait for the top process.
  if (!top.exit || via === 'hangup') return [];
  const leftBehind = new Map<Member, Member[]>();
  for (const member of shutdown.all) {
    const outlivedMs = (member.exit?.time ?? time + graceMs) - top.exit.time;
    if (!firstTaken(member) || outlivedMs < (diedByRaising(member) ? CLEAN_UP_BEFORE_RAISING_MS : CLEAN_UP_MS))
      continue;
    const parent = [...ancestorsOf(member)].find(({ wasGone }) => !wasGone);
    // A parent that outlived the top process too was waiting, and has been left behind itself.
    if (!parent?.exit || (member.exit && member.exit.time - parent.exit.time < CLEAN_UP_MS)) continue;
    leftBehind.set(parent, [...(leftBehind.get(parent) ?? []), member]);
  }
  return [...leftBehind].map(([parent, children]) => wording.parentLeftFirst(evidence, parent, children));
}

/** Clean-up code often signals a child that has just gone, or tries a group first and then the pid. */
function isHarmless({ shutdown }: Evidence, caller: Member, { target, result }: CallEvent): boolean {
  if (result !== 'ESRCH') return false;
  const meant = shutdown.byPid(Math.abs(target ?? 0));
  if (!meant) return false;
  const hasNeglectedChild = caller.children.some((child) => !child.exit && !wasTold(child));
  return meant.exit ? !(meant.wasGone && hasNeglectedChild) : wasTold(meant);
}

export function judgeFailedCalls(evidence: Evidence): Map<Member, RehearsalFinding> {
  const findings = new Map<Member, RehearsalFinding>();
  for (const member of evidence.shutdown.all) {
    const call = member.failedCalls.find((each) => !isHarmless(evidence, member, each));
    if (call) findings.set(member, wording.failedKill(member, call));
  }
  return findings;
}
