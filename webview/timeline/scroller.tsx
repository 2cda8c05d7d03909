import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { clamp } from './navigation';

/** Browsers cap an element's height, so beyond this one pixel of scrolling passes more than one of content. */
const TALLEST = 4_000_000;

export interface Viewport {
  width: number;
  height: number;
  /** How far the content has scrolled. */
  top: number;
  /** The rows that show, with `endRow` one past the last. */
  firstRow: number;
  endRow: number;
}

interface ScrollerProps {
  rowCount: number;
  rowHeight: number;
  headerHeight: number;
  /** Scrolled into view whenever `revealKey` changes. */
  revealRow: number | undefined;
  revealKey: unknown;
  /** Stays at the bottom as rows are added, unless it was scrolled away from there. */
  follows?: boolean;
  attributes: JSX.HTMLAttributes<HTMLDivElement>;
  children: (viewport: Viewport) => ComponentChildren;
}

/** A native scroll bar over any number of rows, of which only those that show are made. */
export function Scroller(props: ScrollerProps): JSX.Element {
  const { rowCount, rowHeight, headerHeight, revealRow, revealKey, follows, attributes, children } = props;
  const element = useRef<HTMLDivElement>(null);
  const wasAtEnd = useRef(true);
  const [{ width, height, scrollTop }, setBox] = useState({ width: 0, height: 0, scrollTop: 0 });
  const overflow = Math.max(0, headerHeight + rowCount * rowHeight - height);
  const range = Math.min(overflow, TALLEST);
  const ratio = range ? overflow / range : 1;
  const top = Math.min(overflow, scrollTop * ratio);

  function measure(): void {
    const box = element.current;
    if (!box) return;
    const now = { width: box.clientWidth, height: box.clientHeight, scrollTop: box.scrollTop };
    // A new object for the same figures would paint everything a second time.
    setBox((known) => (JSON.stringify(known) === JSON.stringify(now) ? known : now));
  }
  function scrollTo(wanted: number): void {
    element.current?.scrollTo({ top: (wanted > top ? Math.ceil : Math.floor)(wanted / ratio) });
    measure();
  }
  useLayoutEffect(() => {
    const observer = new ResizeObserver(measure);
    if (element.current) observer.observe(element.current);
    measure();
    return () => observer.disconnect();
  }, []);
  useLayoutEffect(() => {
    if (revealRow === undefined || height === 0) return;
    scrollTo(clamp(top, (revealRow + 1) * rowHeight + headerHeight - height, revealRow * rowHeight));
  }, [revealKey, height]);
  useLayoutEffect(() => {
    if (follows && wasAtEnd.current) scrollTo(overflow);
  }, [overflow]);

  function onScroll({ currentTarget }: JSX.TargetedEvent<HTMLDivElement>): void {
    wasAtEnd.current = currentTarget.scrollTop >= range - 1;
    measure();
  }
  const firstRow = Math.floor(top / rowHeight);
  const endRow = clamp(Math.ceil((top + height - headerHeight) / rowHeight), 0, rowCount);
  return (
    <div {...attributes} class="scroller" ref={element} tabIndex={0} onScroll={onScroll}>
      <div class="viewport" role="presentation">
        {children({ width, height, top, firstRow, endRow })}
      </div>
      <div style={{ height: range }} />
    </div>
  );
}
