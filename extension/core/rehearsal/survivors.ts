// Why each process that is still running at the end of the grace period is, and whose fault that is.
import { obstaclesIn } from '../diagnosis/diagnose';
import { isShell } from '../process/name';
import { listenersOf } from '../process/ports';
import type { Snapshot } from '../process/snapshot';
import { arrivals, type Evidence, firstTaken, wasTold } from './evidence';
import { type RehearsalFinding, VIAS } from './report';
import { ancestorsOf, type Member } from './shutdown';
import * as wording from './wording';

function obstaclesAt(snapshot: Snapshot, member: Member, signalName: string): RehearsalFinding[] {
  const process = snapshot.details(member.pid);
  const signal = snapshot.signals.byName(signalName)?.number;
  if (!process || !signal) return [];
  // As it would be without the tracer, under which every stop shows as `t`.
  const state = member.stoppedBy ? 'T' : process.state.replace('t', 'S');
  const untraced = {
    ...process,
    tracerPid: 0,
    state,
    stoppedOnTerminal: /^SIGTT(IN|OU)$/.test(member.stoppedBy ?? ''),
  };
  return obstaclesIn({ snapshot, sender: snapshot.self, signal }, untraced);
}

/** The findings of `why` that the trace bears out. A mask, for one, also covers a signal while its handler runs. */
function obstacles({ before, after }: Evidence, member: Member): RehearsalFinding[] {
  const signals = new Set([...member.sent, ...arrivals(member)].map(({ signal }) => signal));
  const found = [...signals].flatMap((signal) => {
    const effects = arrivals(member).flatMap((event) => (event.signal === signal ? [event.effect] : []));
    const isBorneOut = ({ code }: RehearsalFinding): boolean => {
      if (code === 'blocked') return effects.length === 0;
      if (code === 'ignored') return !firstTaken(member);
      return code !== 'zombie';
    };
    // Earlier, the parent from which it inherited the setting was still there to be named.
    const earlier = obstaclesAt(before, member, signal).find(({ code }) => code === 'ignored');
    return obstaclesAt(after, member, signal)
      .filter(isBorneOut)
      .map((finding) => (finding.code === 'ignored' ? (earlier ?? finding) : finding));
  });
  return found.filter(({ code }, index) => found.findIndex((other) => other.code === code) === index);
}

interface Neglect {
  /** The nearest ancestor that knew of the shutdown. */
  by: Member;
  /** The first process below it that is still running. */
  highest: Member;
}

function neglectOf(member: Member): Neglect | undefined {
  let highest = member;
  for (const ancestor of ancestorsOf(member)) {
    // A daemon was cut loose long before, so nobody had a child to pass anything to.
    if (ancestor.wasGone) return undefined;
    if (wasTold(ancestor) || ancestor.exit) return highest.wasBornInShutdown ? undefined : { by: ancestor, highest };
    highest = ancestor;
  }
  return undefined;
}

function isBeyondTerminal({ via, foregroundPgid }: Evidence, { by, highest }: Neglect): boolean {
  return via !== 'term' && highest.pgid !== foregroundPgid && by.sent.some((sent) => sent.by === 'terminal');
}

function judgeUntold(evidence: Evidence, untold: Member[], excused: Set<Member>): RehearsalFinding[] {
  const outside = new Set<Member>();
  const neglected = new Map<Member, Member[]>();
  for (const member of untold) {
    const neglect = neglectOf(member);
    if (!neglect || excused.has(neglect.by)) continue;
    if (isBeyondTerminal(evidence, neglect)) outside.add(neglect.highest);
    // One that is running and never got to act on the signal has a finding of its own.
    else if (neglect.by.exit || firstTaken(neglect.by))
      neglected.set(neglect.by, [...(neglected.get(neglect.by) ?? []), member]);
  }
  return [
    ...[...outside].map((member) => wording.outsideForeground(evidence, member)),
    ...[...neglected].map(([by, left]) => wording.notForwarded(evidence, by, left)),
  ];
}

const liveChildren = (member: Member): Member[] =>
  member.children.filter((child) => !child.exit && !child.wasBornInShutdown);

/** It took SIGHUP and runs on of its own accord, unlike a wrapper that only waits for what it has told. */
function takesHangUpAsReload(member: Member): boolean {
  if (member.exit || firstTaken(member)?.signal !== 'SIGHUP') return false;
  const children = liveChildren(member);
  return children.length === 0 || !(isShell(member) || (children.length === 1 && children.every(wasTold)));
}

/** Its workers only do as it tells them, so they are not at fault. */
const isUnderReloader = (member: Member): boolean => [...ancestorsOf(member)].some(takesHangUpAsReload);

function judgeTold(evidence: Evidence, member: Member): RehearsalFinding[] {
  if (takesHangUpAsReload(member)) return [wording.reloads(evidence, member)];
  const own = obstacles(evidence, member);
  const children = liveChildren(member);
  if (children.some(wasTold)) {
    // It is waiting for a child, which is right, and a wrapper may well ignore or block the signal while it does.
    const handedDown = new Set(children.flatMap((child) => obstacles(evidence, child)).map(({ code }) => code));
    return own.filter(({ code }) => (code !== 'ignored' && code !== 'blocked') || handedDown.has(code));
  }
  if (own.length > 0) return own;
  const isOnlyWaiting = children.length > 0 && (isShell(member) || firstTaken(member)?.takenBy !== undefined);
  return isOnlyWaiting ? [] : [wording.slowExit(evidence, member)];
}

/** `excused` tried to pass the signal on, and have a finding for the call that failed. */
export function judgeSurvivors(evidence: Evidence, excused: Set<Member>): RehearsalFinding[] {
  const { shutdown, top, via, after } = evidence;
  const running = [...shutdown.running];
  const answerable = running.filter((member) => !isUnderReloader(member));
  const untold = answerable.filter((member) => !wasTold(member));
  // While the top process is still at work, so are those that it has told and those that it runs to clean up.
  const left = (top.exit ? running : answerable).filter(
    (member) => top.exit || (!firstTaken(member) && !member.wasBornInShutdown),
  );
  return [
    ...answerable.filter(wasTold).flatMap((member) => judgeTold(evidence, member)),
    ...judgeUntold(evidence, untold, excused),
    ...left.map((member) => wording.survivor(evidence, member, VIAS[via].signal)),
    ...left.flatMap((member) => {
      const listeners = listenersOf(after, member.pid);
      return listeners.length > 0 ? [wording.portHeld(member, listeners)] : [];
    }),
  ];
}
