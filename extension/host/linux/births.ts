// Which pids may be new. The kernel hands them out in order, so those since the last look can be tried one by one.
import { cpuSeconds } from './clock';
import { readPids } from './procfs';
import { type Pulse, readPulse } from './pulse';

/** A pid is handed out a moment before its process shows, so one that was not there is tried again for this long. */
const BIRTH_MS = 1500;
/** With fewer births than this, the pids cannot have gone all the way round. */
const MOST_TRIED = 4000;
/** A privileged program can choose a pid out of order, as CRIU does. */
const WALK_EVERY_MS = 30_000;

export class Births {
  private pulse: Pulse | undefined;
  private recent: { from: number; to: number; at: number }[] = [];
  private inodes = new Map<number, number>();
  private walked = { at: -Infinity, forks: 0 };

  /** `deaths` is the most that can have died since the last look. It is undefined where the counters do not work. */
  look(isKnown: (pid: number) => boolean): { candidates: number[]; deaths: number | undefined } {
    const [earlier, pulse, now] = [this.pulse, readPulse(), performance.now()];
    this.pulse = pulse;
    const deaths = pulse && pulse.deaths.most - (earlier?.deaths.least ?? 0);
    const hasForked = pulse?.forks !== earlier?.forks;
    const late = this.recent.flatMap(({ from, to }) => processesBetween(from, to)).filter((pid) => !isKnown(pid));
    this.recent = this.recent.filter(({ at }) => now - at < BIRTH_MS);
    const gap = pulse && earlier ? pulse.lastPid - earlier.lastPid : -1;
    const isInOrder = pulse && earlier && gap >= 0 && Math.max(gap, pulse.forks - earlier.forks) < MOST_TRIED;
    if (!isInOrder || (now - this.walked.at > WALK_EVERY_MS && pulse.forks !== this.walked.forks)) {
      this.walked = { at: now, forks: pulse?.forks ?? 0 };
      if (pulse) this.recent = [{ from: Math.max(1, pulse.lastPid - 100), to: pulse.lastPid, at: now }];
      return { candidates: this.walk(isKnown), deaths };
    }
    if (gap > 0) this.recent.push({ from: earlier.lastPid + 1, to: pulse.lastPid, at: now });
    // The last pid itself can have been handed out again.
    const fresh = hasForked || gap > 0 ? processesBetween(earlier.lastPid, pulse.lastPid) : [];
    return { candidates: [...late, ...fresh], deaths };
  }

  /** A new holder of an old pid has a new inode for its folder. */
  private walk(isKnown: (pid: number) => boolean): number[] {
    const earlier = this.inodes;
    this.inodes = readPids();
    return [...this.inodes].flatMap(([pid, inode]) => (earlier.get(pid) === inode && isKnown(pid) ? [] : pid));
  }
}

function processesBetween(from: number, to: number): number[] {
  const pids: number[] = [];
  for (let pid = from; pid <= to; pid++) if (cpuSeconds(pid, 'exact') !== undefined) pids.push(pid);
  return pids;
}
