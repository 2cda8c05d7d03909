import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useRef } from 'preact/hooks';
import { Pen } from './stage';

interface CanvasProps extends JSX.HTMLAttributes<HTMLCanvasElement> {
  width: number;
  height: number;
  paint: (pen: Pen) => void;
}

/** A canvas in CSS pixels that is painted on each render, and again when the theme changes. */
export function Canvas({ width, height, paint, ...attributes }: CanvasProps): JSX.Element {
  const element = useRef<HTMLCanvasElement>(null);
  const repaint = useRef(() => {});
  repaint.current = () => {
    const context = element.current?.getContext('2d');
    if (!context) return;
    const [wide, high] = [Math.round(width * devicePixelRatio), Math.round(height * devicePixelRatio)];
    if (context.canvas.width !== wide || context.canvas.height !== high)
      Object.assign(context.canvas, { width: wide, height: high });
    context.reset();
    context.scale(devicePixelRatio, devicePixelRatio);
    paint(new Pen(context));
  };
  useLayoutEffect(() => repaint.current());
  useEffect(() => {
    // The editor writes the theme's colours into this attribute.
    const observer = new MutationObserver(() => repaint.current());
    observer.observe(document.documentElement, { attributeFilter: ['style'] });
    return () => observer.disconnect();
  }, []);
  return <canvas {...attributes} ref={element} style={{ width, height }} aria-hidden="true" />;
}
