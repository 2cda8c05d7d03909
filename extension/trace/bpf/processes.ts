import { displayName } from '../../core/process/name';
import type { ProcessInfo } from '../../core/process/process';
import { BoundedMap } from '../../core/trace/bounded-map';
import { type Ancestor, type Birth, birthOf, type ExitEvent, type SignalEvent } from '../../core/trace/events';
import { readProcess } from '../../host/linux/listing';
import type { ProcessRecord } from './records';

const ARGV_BYTES = 4096;
const MOST_ANCESTORS = 12;
/** A process is still spoken of after its exit: by its SIGCHLD, and by signals to its zombie. */
const MOST_ENDED = 2048;

export interface Known extends Birth {
  /** Who started it, nearest first, as they were at the time. They need not exist any more. */
  ancestors: Ancestor[];
  /** It belongs to the target that is being watched. */
  isMember?: boolean;
  /** The trace has told of it. */
  isIntroduced?: boolean;
  /** The signal that is expected to end it. */
  doom?: SignalEvent;
  exit?: ExitEvent;
}

const lineOf = (parent: Known | undefined): Ancestor[] =>
  parent ? [{ pid: parent.pid, command: displayName(parent) }, ...parent.ancestors.slice(0, MOST_ANCESTORS - 1)] : [];

/** Every process of the namespace, so that a sender can be named after it has gone. */
export class ProcessTable {
  readonly running = new Map<number, Known>();
  private readonly ended = new BoundedMap<number, Known>(MOST_ENDED);

  /** Fills the table at the start, and repairs it after records were lost. */
  reconcile(listing: readonly ProcessInfo[]): void {
    const starts = new Map(listing.map(({ pid, startTime }) => [pid, startTime]));
    for (const known of this.running.values()) if (starts.get(known.pid) !== known.startTime) this.end(known);
    const added = listing
      .filter(({ pid }) => !this.running.has(pid))
      .map((each): Known => ({ ...birthOf(each.pid, each), ancestors: [] }));
    for (const known of added) this.running.set(known.pid, known);
    added.sort((a, b) => (a.startTime ?? 0) - (b.startTime ?? 0));
    for (const known of added) known.ancestors = lineOf(this.running.get(known.ppid));
  }

  find(pid: number): Known | undefined {
    return this.running.get(pid) ?? this.ended.get(pid);
  }

  /** A process can be missing only if it ended as the watcher began, or its birth was lost. */
  get(pid: number): Known {
    const known = this.find(pid);
    if (known) return known;
    const listed = readProcess(pid, ARGV_BYTES);
    const birth = birthOf(pid, listed);
    const added = { ...birth, ancestors: lineOf(this.find(birth.ppid)) };
    (listed ? this.running : this.ended).set(pid, added);
    return added;
  }

  forked({ pid, ppid, pgid, sid, name, uid, startTime }: ProcessRecord): Known {
    const parent = this.find(ppid);
    const born = { pid, ppid, pgid, sid, name, uid, startTime, argv: parent?.argv ?? [], ancestors: lineOf(parent) };
    // The first listing can be ahead of the ring.
    const listed = this.running.get(pid);
    const known = listed?.startTime === startTime ? Object.assign(listed, born) : born;
    this.running.set(pid, known);
    return known;
  }

  executed({ pid, name, argv, uid }: ProcessRecord): Known {
    return Object.assign(this.get(pid), { name, argv, uid });
  }

  end(known: Known): void {
    this.running.delete(known.pid);
    this.ended.set(known.pid, known);
  }

  /** A server rewrites its arguments into one line, to show its role, and no record tells of that. */
  retitle(known: Known): void {
    const now = known.exit ? undefined : readProcess(known.pid, ARGV_BYTES);
    const isTitle = now?.argv.length === 1 && now.argv[0]?.includes(' ');
    if (isTitle && now.startTime === known.startTime) known.argv = now.argv;
  }
}
