// Why each process that is still running at the end of the grace period is, and whose fault that is.
import { obstaclesIn } from '../diagnosis/diagnose';
import { listenersOf } from '../process/ports';
import { isShell } from '../process/name';
import type { Snapshot } from '../process/snapshot';
import { arrivals, type Evidence, firstTaken, wasTold } from './evidence';
import { ancestorsOf, type Life } from './lives';
import { type RehearsalFinding, VIAS } from './report';
import * as wording from './wording';

function obstaclesAt(snapshot: Snapshot, life: Life, signalName: string): RehearsalFinding[] {
  const process = snapshot.details(life.pid);
  const signal = snapshot.signals.byName(signalName)?.number;
  if (!process || !signal) return [];
  // As it would be without the tracer, under which every stop shows as `t`.
  const state = life.stoppedBy ? 'T' : process.state.replace('t', 'S');
  const untraced = { ...process, tracerPid: 0, state, stoppedOnTerminal: /^SIGTT(IN|OU)$/.test(life.stoppedBy ?? '') };
  return obstaclesIn({ snapshot, sender: snapshot.self, signal }, untraced);
}

/** The findings of `why` that the trace bears out. A mask, for one, also covers a signal while its handler runs. */
function obstacles({ before, after }: Evidence, life: Life): RehearsalFinding[] {
  const signals = new Set([...life.sent, ...arrivals(life)].map(({ signal }) => signal));
  const found = [...signals].flatMap((signal) => {
    const effects = arrivals(life).flatMap((event) => (event.signal === signal ? [event.effect] : []));
    const isBorneOut = ({ code }: RehearsalFinding): boolean => {
      if (code === 'blocked') return effects.length === 0;
      if (code === 'ignored') return !firstTaken(life);
      return code !== 'zombie';
    };
    // Earlier, the parent from which it inherited the setting was still there to be named.
    const earlier = obstaclesAt(before, life, signal).find(({ code }) => code === 'ignored');
    return obstaclesAt(after, life, signal)
      .filter(isBorneOut)
      .map((finding) => (finding.code === 'ignored' ? (earlier ?? finding) : finding));
  });
  return found.filter(({ code }, index) => found.findIndex((other) => other.code === code) === index);
}

interface Neglect {
  /** The nearest ancestor that knew of the shutdown. */
  by: Life;
  /** The first process below it that is still running. */
  highest: Life;
}

function neglectOf(life: Life): Neglect | undefined {
  let highest = life;
  for (const ancestor of ancestorsOf(life)) {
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

function judgeUntold(evidence: Evidence, untold: Life[], excused: Set<Life>): RehearsalFinding[] {
  const outside = new Set<Life>();
  const neglected = new Map<Life, Life[]>();
  for (const life of untold) {
    const neglect = neglectOf(life);
    if (!neglect || excused.has(neglect.by)) continue;
    if (isBeyondTerminal(evidence, neglect)) outside.add(neglect.highest);
    // One that is running and never got to act on the signal has a finding of its own.
    else if (neglect.by.exit || firstTaken(neglect.by))
      neglected.set(neglect.by, [...(neglected.get(neglect.by) ?? []), life]);
  }
  return [
    ...[...outside].map((life) => wording.outsideForeground(evidence, life)),
    ...[...neglected].map(([by, left]) => wording.notForwarded(evidence, by, left)),
  ];
}

const liveChildren = (life: Life): Life[] => life.children.filter((child) => !child.exit && !child.wasBornInShutdown);

/** It took SIGHUP and runs on of its own accord, unlike a wrapper that only waits for what it has told. */
function takesHangUpAsReload(life: Life): boolean {
  if (life.exit || firstTaken(life)?.signal !== 'SIGHUP') return false;
  const children = liveChildren(life);
  return children.length === 0 || !(isShell(life) || (children.length === 1 && children.every(wasTold)));
}

/** Its workers only do as it tells them, so they are not at fault. */
const isUnderReloader = (life: Life): boolean => [...ancestorsOf(life)].some(takesHangUpAsReload);

function judgeTold(evidence: Evidence, life: Life): RehearsalFinding[] {
  if (takesHangUpAsReload(life)) return [wording.reloads(evidence, life)];
  const own = obstacles(evidence, life);
  const children = liveChildren(life);
  if (children.some(wasTold)) {
    // It is waiting for a child, which is right, and a wrapper may well ignore or block the signal while it does.
    const handedDown = new Set(children.flatMap((child) => obstacles(evidence, child)).map(({ code }) => code));
    return own.filter(({ code }) => (code !== 'ignored' && code !== 'blocked') || handedDown.has(code));
  }
  if (own.length > 0) return own;
  const isOnlyWaiting = children.length > 0 && (isShell(life) || firstTaken(life)?.takenBy !== undefined);
  return isOnlyWaiting ? [] : [wording.slowExit(evidence, life)];
}

/** `excused` tried to pass the signal on, and have a finding for the call that failed. */
export function judgeSurvivors(evidence: Evidence, excused: Set<Life>): RehearsalFinding[] {
  const { lives, top, via, after } = evidence;
  const running = [...lives.running];
  const answerable = running.filter((life) => !isUnderReloader(life));
  const untold = answerable.filter((life) => !wasTold(life));
  // While the top process is still at work, so are those that it has told and those that it runs to clean up.
  const left = (top.exit ? running : answerable).filter(
    (life) => top.exit || (!firstTaken(life) && !life.wasBornInShutdown),
  );
  return [
    ...answerable.filter(wasTold).flatMap((life) => judgeTold(evidence, life)),
    ...judgeUntold(evidence, untold, excused),
    ...left.map((life) => wording.survivor(evidence, life, VIAS[via].signal)),
    ...left.flatMap((life) => {
      const listeners = listenersOf(after, life.pid);
      return listeners.length > 0 ? [wording.portHeld(life, listeners)] : [];
    }),
  ];
}
