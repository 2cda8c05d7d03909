import type { Clue } from '../core/clues';
import { explainExitStatus, explainKillError, explainPortInUse } from '../core/explain/clue';
import type { Explanation } from '../core/explanation';
import { InputError } from '../core/input';
import type { Snapshot } from '../core/snapshot';
import { check } from './check';

/** Uses the live process or port where the line named one. */
export function explainClue(snapshot: Snapshot, clue: Clue): Explanation {
  if (clue.kind === 'exit-status') return explainExitStatus(snapshot.signals, clue.status);
  if (clue.kind === 'port-in-use') {
    if (clue.port === undefined) throw new InputError('The line does not say which port is in use.');
    return explainPortInUse(snapshot, clue.port);
  }
  if (clue.pid === undefined) return explainKillError(clue.errno);
  const now = check(snapshot, { target: { kind: 'raw', pid: clue.pid }, signal: snapshot.signals.numberOf('SIGTERM') });
  return now.result === clue.errno ? now.explanation : explainKillError(clue.errno, now.explanation);
}
