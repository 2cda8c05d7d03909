// The findings of `why`, for a signal that was sent and could not act.
import { obstaclesIn } from '../../diagnosis/diagnose';
import type { Snapshot } from '../../process/snapshot';
import { arrivals, type Evidence, firstTaken } from '../evidence';
import type { RehearsalFinding } from '../report';
import type { Member } from '../shutdown';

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
export function obstacles({ before, after }: Evidence, member: Member): RehearsalFinding[] {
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
