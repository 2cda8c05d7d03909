import { type ProcessInfo, processKey } from '../../core/process/process';
import { knownServerOf } from '../../core/stop/known-servers';
import { chainInWords, waitsBehind, waitStory } from '../../core/waits/chain';
import type { Wait } from '../../core/waits/wait';
import type { Host } from '../../host/host';
import { readWaits } from '../../runtimes/waits';

const INTERVAL_MS = 1000;
const MOST_READ = 20;

/** Keeps track of what those who outstay a signal are waiting for, while they are still there to be read. */
export class Waiting {
  /** One sentence, about the first of them. */
  headline: string | undefined;
  private readonly latest = new Map<string, { story: string; waits: Wait[] }>();
  private readAt = -Infinity;

  constructor(private readonly host: Host) {}

  get hasRead(): boolean {
    return this.readAt > -Infinity;
  }

  of(member: ProcessInfo): { story?: string; waits: Wait[] } {
    return this.latest.get(processKey(member)) ?? { waits: [] };
  }

  /** Most stops are over before the first read. */
  async keepUp(remaining: ProcessInfo[], elapsedMs: number, waitMs: number): Promise<void> {
    const isDue = elapsedMs >= Math.min(INTERVAL_MS, waitMs / 2) && performance.now() - this.readAt >= INTERVAL_MS;
    if (isDue) await this.read(remaining);
  }

  async read(remaining: ProcessInfo[]): Promise<void> {
    const some = remaining.slice(0, MOST_READ);
    const snapshot = await this.host.snapshot();
    const workers = some.map((member) => (knownServerOf(snapshot, member) ? snapshot.liveChildren(member.pid) : []));
    const waits = await readWaits(
      snapshot,
      [...some, ...workers.flat()].map(({ pid }) => pid),
    );
    for (const [index, member] of some.entries()) {
      // A server's main process waits for its workers' clients, which its own calls do not show.
      const clients = waits.filter(
        ({ kind, pid }) => kind === 'connection' && workers[index]?.some((each) => each.pid === pid),
      );
      const story = clients[0] ? chainInWords([clients[0]]) : waitStory(waits, member.pid);
      const own = [...new Set([...clients, ...waitsBehind(waits, member.pid)])];
      if (story) this.latest.set(processKey(member), { story, waits: own });
      else this.latest.delete(processKey(member));
    }
    this.headline = some.map((member) => this.of(member).story).find(Boolean);
    this.readAt = performance.now();
  }
}
