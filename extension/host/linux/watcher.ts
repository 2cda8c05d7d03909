import { setTimeout as delay } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { ProcessInfo } from '../../core/process/process';
import { type ProcessSource, Snapshot } from '../../core/process/snapshot';
import type { ProcessWatcher } from '../host';
import { getpgid } from '../kill';
import { linuxLineage } from './lineage';
import { readProcess } from './listing';
import { readPids } from './procfs';

/** An exec, a stop or a change of uid leaves no cheap trace, so this many unwatched processes are read in turn. */
const READ_IN_TURN = 250;
const ARGV_BYTES = 2048;
const TICK_MS = 10;

/** One pass over /proc's entries shows what is new, gone or reused, and getpgid() shows what was regrouped. */
export class LinuxWatcher implements ProcessWatcher {
  private table = new Map<number, ProcessInfo>();
  private inodes = new Map<number, number>();
  /** New at the last refresh, and so likely to have called exec since. */
  private young: number[] = [];
  private lastReadInTurn = 0;

  constructor(private readonly source: ProcessSource) {}

  async refresh(watched: Iterable<number> = []): Promise<Snapshot> {
    const startedAt = linuxLineage.now();
    const inodes = readPids();
    const due = new Set([...watched, ...this.young, ...this.nextInTurn(inodes)]);
    const isUnchanged = (pid: number): boolean => inodes.get(pid) === this.inodes.get(pid);
    const table = new Map<number, ProcessInfo>();
    const young: number[] = [];
    const read = (pid: number): void => {
      const process = readProcess(pid, ARGV_BYTES);
      const known = this.table.get(pid);
      if (!process) return void table.delete(pid);
      // What callers have worked out for an object stays good for as long as they are given that same object.
      table.set(pid, known && isDeepStrictEqual(known, process) ? known : process);
    };
    for (const pid of inodes.keys()) {
      const known = this.table.get(pid);
      if (known && !due.has(pid) && isUnchanged(pid) && isUnchanged(known.ppid) && getpgid(pid) === known.pgid) {
        table.set(pid, known);
        continue;
      }
      read(pid);
      if (this.table.size > 0 && table.get(pid)?.startTime !== known?.startTime) young.push(pid);
    }
    // Start times count in ticks. Only once a process has outlived its first can no successor share its identity.
    const newborn = [...table.values()].filter(({ startTime }) => startTime >= startedAt);
    if (newborn.length > 0) await delay(TICK_MS + 1);
    for (const { pid } of newborn) read(pid);

    [this.table, this.inodes, this.young] = [table, inodes, young];
    return new Snapshot(this.source, table);
  }

  private nextInTurn(inodes: Map<number, number>): number[] {
    const pids = [...inodes.keys()];
    const start = Math.max(
      0,
      pids.findIndex((pid) => pid > this.lastReadInTurn),
    );
    const turn = [...pids.slice(start, start + READ_IN_TURN), ...pids.slice(0, Math.min(start, READ_IN_TURN))].slice(
      0,
      READ_IN_TURN,
    );
    this.lastReadInTurn = turn.at(-1) ?? 0;
    return turn;
  }
}
