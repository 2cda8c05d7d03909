import type { Clue } from '../core/clues';
import { explainExitStatus, explainKillError } from '../core/explain/clue';
import type { Explanation } from '../core/explanation';
import type { Snapshot } from '../core/snapshot';
import { check } from './check';

/** Uses the live process where the line named one. */
export function explainClue(snapshot: Snapshot, clue: Exclude<Clue, { kind: 'port-in-use' }>): Explanation {
  if (clue.kind === 'exit-status') return explainExitStatus(snapshot.signals, clue.status);
  if (clue.pid === undefined) return explainKillError(clue.errno);
  const now = check(snapshot, { target: { kind: 'raw', pid: clue.pid }, signal: snapshot.signals.numberOf('SIGTERM') });
  if (now.result !== clue.errno) return explainKillError(clue.errno, now.explanation);
  // The line does not say which signal it was, so nothing here may suggest one.
  const { next, fixes } = now.explanation;
  return {
    ...now.explanation,
    title: `kill() failed for ${now.targetLabel}: ${clue.errno}.`,
    next: next.startsWith('run `sudo')
      ? 'repeat your command with `sudo`.'
      : next.replaceAll('kill -TERM', 'kill -SIGNAL'),
    fixes: fixes.filter(({ kind }) => kind === 'reveal'),
  };
}
