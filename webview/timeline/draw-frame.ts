// What lies behind and above the events: life lines, the axis, and the overview of the whole trace.
import type { Entry, Party } from '../../extension/core/trace/model';
import { clamp, wholeRange } from './navigation';
import { AXIS_HEIGHT, BAND_HEIGHT, OVERVIEW_HEIGHT, type Pen, type Stage } from './stage';
import { firstIndex } from './view';
import { seconds } from './wording';

const TICK_SPACING = 100;

interface Tick {
  x: number;
  label: string;
}

/** The next of 1, 2, 5, 10, 20… */
function roundStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

export function ticksOf(stage: Stage): Tick[] {
  const { view, range, viewport, plotWidth } = stage;
  const least = (range.span / plotWidth) * TICK_SPACING;
  const step = view.toScale ? roundStep(least) : Math.ceil(least);
  const first = Math.ceil(Math.max(0, stage.positionAt(0)) / step);
  const positions = Array.from(
    { length: Math.ceil(viewport.width / TICK_SPACING) },
    (_, index) => (first + index) * step,
  );
  if (view.toScale) return positions.map((time) => ({ x: stage.x(time), label: seconds(time, step) }));
  const entries = positions.flatMap((position) => view.entries[position] ?? []);
  const gaps = entries.slice(1).map((entry, index) => entry.time - (entries[index]?.time ?? 0));
  const finest = Math.min(1, ...gaps.filter((gap) => gap > 0));
  return entries.map((entry) => ({ x: stage.x(view.positionOf(entry)), label: seconds(entry.time, finest) }));
}

function drawLife(pen: Pen, stage: Stage, lane: Party): void {
  const { width } = stage.viewport;
  const y = stage.y(lane);
  const xOf = (entry: Entry | undefined): number =>
    entry ? clamp(stage.x(stage.view.positionOf(entry)), -5, width + 5) : width;
  if (!lane.start) {
    pen.use('quiet', { dash: [2, 4], alpha: 0.6 });
    return pen.line([0, y + 0.5], [width, y + 0.5]);
  }
  pen.use('line').fillRect(xOf(lane.start), y - 2, xOf(lane.end) - xOf(lane.start), 4);
  let paintedTo = -Infinity;
  lane.pauses.forEach((entry, index) => {
    const to = xOf(lane.pauses[index + 1] ?? lane.end);
    if (entry.event.type !== 'stop' || to < paintedTo + 1) return;
    pen.use('paused', { width: 4, dash: [3, 2] });
    pen.line([xOf(entry), y], [(paintedTo = to), y]);
  });
}

export function drawBackdrop(pen: Pen, stage: Stage, ticks: Tick[]): void {
  const { width, height, firstRow, endRow } = stage.viewport;
  for (const { x } of ticks) pen.use('line', { alpha: 0.25 }).fillRect(Math.round(x), AXIS_HEIGHT, 1, height);
  stage.view.rows.slice(firstRow, endRow).forEach((row, offset) => {
    if ('lane' in row) drawLife(pen, stage, row.lane);
    else pen.use('band').fillRect(0, stage.rowTop(firstRow + offset + 1) - BAND_HEIGHT, width, BAND_HEIGHT);
  });
}

/** Captions the processes that outlast a finished trace, where its end is in view. */
export function drawSurvivors(pen: Pen, stage: Stage): void {
  const { view, viewport } = stage;
  const { start, span } = wholeRange(view);
  if (stage.x(start + span) > viewport.width) return;
  const caption = 'still running';
  const width = pen.context.measureText(caption).width + 14;
  for (const row of view.rows.slice(viewport.firstRow, viewport.endRow)) {
    if (!('lane' in row) || !row.lane.start || row.lane.end) continue;
    pen.use('background').fillRect(viewport.width - width, stage.y(row.lane) - 3, width, 6);
    pen.text('text', caption, viewport.width - width + 6, stage.y(row.lane) + 0.5);
  }
}

export function drawAxis(pen: Pen, stage: Stage, ticks: Tick[]): void {
  const { view, range, viewport } = stage;
  const { width } = viewport;
  pen.use('background').fillRect(0, 0, width, AXIS_HEIGHT);
  for (const { x, label } of ticks) {
    pen.use('line').fillRect(Math.round(x), AXIS_HEIGHT - 16, 1, 16);
    pen.text('quiet', label, x + 5, AXIS_HEIGHT - 10);
  }

  const whole = wholeRange(view);
  if (range.span >= whole.span) return;
  const across = (position: number): number => ((position - whole.start) / whole.span) * (width - 4);
  pen.use('band').fillRect(0, 0, width, OVERVIEW_HEIGHT);
  pen
    .use('slider')
    .fillRect(across(range.start), 0, across(range.start + range.span) - across(range.start) + 4, OVERVIEW_HEIGHT);
  for (let failure = view.failures[0]; failure;) {
    const x = across(view.positionOf(failure));
    pen.use('failed').fillRect(x + 1, 2, 2, OVERVIEW_HEIGHT - 4);
    failure = view.failures[firstIndex(view.failures, (entry) => across(view.positionOf(entry)) > x + 1)];
  }
}
