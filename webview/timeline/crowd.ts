// Which events get a mark when there are more of them in view than there is room for.
import type { Entry } from '../../extension/core/trace/model';
import { clamp } from './navigation';
import type { Stage } from './stage';
import { firstIndex, markedLane, type View } from './view';

/** With more events than this in view, neighbours share a mark. */
const CROWD = 600;
export const CELL_WIDTH = 7;

/** Which of two events in one place gets the mark. */
export function importance({ failed, event }: Entry): number {
  return failed ? 4 : event.type === 'exit' ? 3 : event.type === 'signal' ? 2 : 1;
}

/** Keeps its shape and caption in a crowd. */
export const standsOut = (entry: Entry): boolean => importance(entry) > 2;

/** For each entry of a view. Each redraw reads them all, which is many times slower through the entries themselves. */
interface Digest {
  positions: Float64Array;
  rows: Int32Array;
  weights: Uint8Array;
}

const digests = new WeakMap<View, Digest>();

function digestOf(view: View): Digest {
  const known = digests.get(view);
  if (known) return known;
  const { length } = view.entries;
  const digest = { positions: new Float64Array(length), rows: new Int32Array(length), weights: new Uint8Array(length) };
  view.entries.forEach((entry, index) => {
    digest.positions[index] = view.toScale ? entry.time : index;
    digest.rows[index] = view.rowOf(markedLane(entry));
    digest.weights[index] = importance(entry);
  });
  digests.set(view, digest);
  return digest;
}

export function entriesToMark(stage: Stage): { entries: Entry[]; isCrowded: boolean } {
  const { view, viewport } = stage;
  const { width, firstRow, endRow } = viewport;
  const [from = 0, to = 0] = [-100, width + 10].map((x) =>
    firstIndex(view.entries, (entry) => view.positionOf(entry) >= stage.positionAt(x)),
  );
  if (to - from <= CROWD) return { entries: view.entries.slice(from, to), isCrowded: false };
  const { positions, rows, weights } = digestOf(view);
  const columns = Math.ceil(width / CELL_WIDTH) + 20;
  const holders = new Int32Array(columns * (endRow - firstRow + 2)).fill(-1);
  const heaviest = new Uint8Array(holders.length);
  for (let index = from; index < to; index++) {
    // All rows above the viewport share one row of cells, and so do all below: their arrows can still cross it.
    const row = clamp(rows[index] ?? 0, firstRow - 1, endRow) - firstRow + 1;
    const cell = row * columns + Math.floor((stage.x(positions[index] ?? 0) + 100) / CELL_WIDTH);
    const weight = weights[index] ?? 0;
    if (weight <= (heaviest[cell] ?? 0)) continue;
    heaviest[cell] = weight;
    holders[cell] = index;
  }
  const taken = holders.filter((index) => index >= 0);
  return { entries: Array.from(taken, (index) => view.entries[index] as Entry), isCrowded: true };
}
