import { type ProcessInfo, processKey } from '../core/process/process';
import { groupBy, type Listener, type Snapshot } from '../core/process/snapshot';

/** A process can close or be handed a listening socket without the set of listeners changing. */
const MOST_AGE_MS = 10_000;

/** Reading descriptors is the dearest thing that a row needs, and the answer seldom changes. */
export class PortCache {
  private byInode = new Map<number, Listener[]>();
  private held = new Map<string, Listener[]>();
  private signature = '';
  private filledAt = 0;

  update({ source }: Snapshot): void {
    this.byInode = groupBy(source.listeners?.() ?? [], ({ inode }) => inode);
    const signature = [...this.byInode.keys()].join();
    if (signature === this.signature && Date.now() - this.filledAt < MOST_AGE_MS) return;
    [this.held, this.signature, this.filledAt] = [new Map<string, Listener[]>(), signature, Date.now()];
  }

  on(port: number): Listener[] {
    return [...this.byInode.values()].flat().filter((listener) => listener.port === port);
  }

  heldBy({ source }: Snapshot, process: ProcessInfo): Listener[] {
    if (this.byInode.size === 0 || process.kernelThread) return [];
    const key = processKey(process);
    const held =
      this.held.get(key) ?? source.socketInodes?.(process.pid)?.flatMap((inode) => this.byInode.get(inode) ?? []) ?? [];
    this.held.set(key, held);
    return held;
  }
}
