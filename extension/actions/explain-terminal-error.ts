import type { TerminalError } from '../core/text/terminal-errors';
import { explainExitStatus, explainKillError } from '../core/explain/terminal-error';
import type { Explanation } from '../core/explain/explanation';
import type { Snapshot } from '../core/process/snapshot';
import { check } from './check';

/** Uses the live process where the line named one. */
export function explainTerminalError(
  snapshot: Snapshot,
  error: Exclude<TerminalError, { kind: 'port-in-use' }>,
): Explanation {
  if (error.kind === 'exit-status') return explainExitStatus(snapshot.signals, error.status);
  if (error.pid === undefined) return explainKillError(error.errno);
  const now = check(snapshot, {
    target: { kind: 'raw', pid: error.pid },
    signal: snapshot.signals.numberOf('SIGTERM'),
  });
  if (now.result !== error.errno) return explainKillError(error.errno, now.explanation);
  // The line does not say which signal it was, so nothing here may suggest one.
  const { next, fixes } = now.explanation;
  return {
    ...now.explanation,
    title: `kill() failed for ${now.targetLabel}: ${error.errno}.`,
    next: next.startsWith('run `sudo')
      ? 'repeat your command with `sudo`.'
      : next.replaceAll('kill -TERM', 'kill -SIGNAL'),
    fixes: fixes.filter(({ kind }) => kind === 'reveal'),
  };
}
