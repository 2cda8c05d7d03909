import { type ProcessInfo, processKey } from '../../core/process/process';
import type { LastSignal } from '../../core/stop/report';

export interface SentEntry extends LastSignal {
  type: 'sent';
  key: string;
  step: number;
  isRefused: boolean;
  /** The children to which it will not pass the signal. */
  neglects: string[];
}

export interface MemberEntry {
  type: 'member';
  process: ProcessInfo;
  /** The step during which it was born, or -1. */
  step: number;
  /** See `ExitWatch`. */
  handle: number | undefined;
}

export interface StepEntry {
  type: 'step';
  step: number;
  /** When it began: in milliseconds since the epoch, and on the clock of `startTime`. */
  began: number;
  clock: number;
  /** The extra time that earlier steps were given. */
  extraMs: number;
}

export type JournalEntry = MemberEntry | SentEntry | StepEntry;

/** All that a stop has done. Another thread can carry on from a copy of the entries, and send nothing twice. */
export class Journal {
  readonly members = new Map<string, MemberEntry>();
  readonly lastSent = new Map<string, SentEntry>();
  /** In the present step. */
  readonly neglected = new Set<string>();
  current: StepEntry = { type: 'step', step: -1, began: 0, clock: Infinity, extraMs: 0 };

  constructor(
    earlier: JournalEntry[] = [],
    private readonly copyTo?: (entry: JournalEntry) => void,
  ) {
    for (const entry of earlier) this.apply(entry);
  }

  write(entry: JournalEntry): void {
    this.apply(entry);
    this.copyTo?.(entry);
  }

  private apply(entry: JournalEntry): void {
    if (entry.type === 'member') this.members.set(processKey(entry.process), entry);
    else if (entry.type === 'sent') {
      this.lastSent.set(entry.key, entry);
      for (const key of entry.neglects) this.neglected.add(key);
    } else {
      this.current = entry;
      this.neglected.clear();
    }
  }
}
