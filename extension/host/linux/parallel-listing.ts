// A full listing is nearly all kernel time, which a second thread can share.
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { ProcessInfo } from '../../core/process/process';
import { readProcess } from './listing';
import { readPids } from './procfs';

/** Below this, the work is done before a thread could start. */
const WORTH_A_THREAD = 2500;

export interface SharedListing {
  pids: number[];
  /** The index of the next pid that no thread has taken. */
  next: Int32Array;
}

export function readShare({ pids, next }: SharedListing): ProcessInfo[] {
  const share: ProcessInfo[] = [];
  for (let pid; (pid = pids[Atomics.add(next, 0, 1)]) !== undefined;) {
    const process = readProcess(pid);
    if (process) share.push(process);
  }
  return share;
}

export async function listInParallel(): Promise<ProcessInfo[]> {
  const listing = { pids: [...readPids().keys()], next: new Int32Array(new SharedArrayBuffer(4)) };
  if (listing.pids.length < WORTH_A_THREAD || availableParallelism() < 2) return readShare(listing);
  const helper = new Worker(join(__dirname, 'lister.js'), { workerData: listing });
  const own = readShare(listing);
  const [theirs] = (await once(helper, 'message')) as [string];
  return [...own, ...(JSON.parse(theirs) as ProcessInfo[])].sort((a, b) => a.pid - b.pid);
}
