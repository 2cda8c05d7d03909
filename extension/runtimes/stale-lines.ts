// A running process has the code that it loaded, which need not be what is in the file now.
import { basename } from 'node:path';
import { describe } from '../core/process/name';
import type { ProcessDetails } from '../core/process/process';
import type { SourceLocation } from '../core/text/location';
import { inProse, listInProse } from '../core/text/text';
import { TICK_MS } from '../host/linux/clock';
import { linuxLineage } from '../host/linux/lineage';
import { fileStatus } from '../host/linux/procfs';
import type { Answer } from './runtime';

/** A launcher may write a file and then turn into the app. */
const SLACK_MS = 2000;

function isCurrent({ pid, startTime }: ProcessDetails, file: string): boolean {
  const startedAt = Date.now() - (linuxLineage.now() - startTime) * TICK_MS;
  // In a container, the same path can name another file.
  const [ours, theirs] = [fileStatus(file), fileStatus(`/proc/${pid}/root${file}`)];
  return ours !== undefined && ours.ino === theirs?.ino && ours.mtimeMs < startedAt + SLACK_MS;
}

export function withoutStaleLines(process: ProcessDetails, answer: Answer): Answer {
  const stale = new Set<string>();
  const checked = <Placed extends { location?: SourceLocation }>(placed: Placed): Placed => {
    if (!placed.location || isCurrent(process, placed.location.file)) return placed;
    stale.add(`\`${inProse(basename(placed.location.file))}\``);
    return { ...placed, location: undefined };
  };
  const [waits, handlers] = [answer.waits.map(checked), answer.handlers.map(checked)];
  if (stale.size === 0) return answer;
  const problem = `${listInProse([...stale])} ${stale.size > 1 ? 'have' : 'has'} changed since ${describe(process)} started, so the lines would be wrong. Restart it, or rehearse its shutdown.`;
  return { ...answer, waits, handlers, problem };
}
