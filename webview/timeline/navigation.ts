// Zooming, panning, and moving the selection.
import type { Entry } from '../../extension/core/trace/model';
import { firstIndex, markedLane, type View } from './view';

/** A stretch of the axis, in the units of `View.positionOf`. */
export interface Range {
  start: number;
  span: number;
}

/** Undefined shows everything. A range that `follows` stays at the end as a live trace grows. */
export type Zoom = (Range & { follows: boolean }) | undefined;

export const clamp = (value: number, low: number, high: number): number => Math.max(low, Math.min(high, value));

/** Ten microseconds, or four events. */
const narrowest = (view: View): number => (view.toScale ? 0.01 : 4);

export function wholeRange(view: View): Range {
  const [first, last] = [view.entries[0], view.entries.at(-1)];
  const start = first ? view.positionOf(first) : 0;
  return { start, span: Math.max(narrowest(view), last ? view.positionOf(last) - start : 0) };
}

/** The nearest range to the wanted one that lies within the trace. */
export function zoomTo(view: View, wanted: Range): Zoom {
  const whole = wholeRange(view);
  if (wanted.span >= whole.span) return undefined;
  const latest = whole.start + whole.span - wanted.span;
  return { start: clamp(wanted.start, whole.start, latest), span: wanted.span, follows: wanted.start >= latest };
}

export function shownRange(view: View, zoom: Zoom): Range {
  return (zoom && zoomTo(view, zoom.follows ? { start: Infinity, span: zoom.span } : zoom)) ?? wholeRange(view);
}

/** Widens the range by `factor`, while `anchor` stays where it is on the screen. */
export function zoomedBy(view: View, zoom: Zoom, factor: number, anchor?: number): Zoom {
  const range = shownRange(view, zoom);
  const share = anchor === undefined ? 0.5 : clamp((anchor - range.start) / range.span, 0, 1);
  const span = Math.max(narrowest(view), range.span * factor);
  return zoomTo(view, { start: range.start + (range.span - span) * share, span });
}

export function revealing(view: View, zoom: Zoom, entry: Entry): Zoom {
  const { start, span } = shownRange(view, zoom);
  const position = view.positionOf(entry);
  return position >= start && position <= start + span ? zoom : zoomTo(view, { start: position - span / 2, span });
}

export function stepped(view: View, from: Entry | undefined, steps: number): Entry | undefined {
  if (!from) return view.entries.at(steps > 0 ? 0 : -1);
  return view.entries[clamp(view.rankOf(from) + steps, 0, view.entries.length - 1)];
}

/** The nearest event on the next lane up or down that has any. */
export function onNextLane(view: View, from: Entry | undefined, direction: 1 | -1): Entry | undefined {
  if (!from) return stepped(view, from, direction);
  const row = view.rowOf(markedLane(from));
  let best = { entry: from, rows: Infinity, distance: Infinity };
  for (const entry of view.entries) {
    const rows = (view.rowOf(markedLane(entry)) - row) * direction;
    const distance = Math.abs(entry.index - from.index);
    if (rows > 0 && (rows < best.rows || (rows === best.rows && distance < best.distance)))
      best = { entry, rows, distance };
  }
  return best.entry;
}

/** Goes round at the ends. */
export function nextFailure({ failures }: View, from: Entry | undefined, direction: 1 | -1): Entry | undefined {
  const index = from?.index ?? -1;
  if (direction < 0) return failures.at(firstIndex(failures, (entry) => entry.index >= index) - 1);
  return failures[firstIndex(failures, (entry) => entry.index > index)] ?? failures[0];
}
