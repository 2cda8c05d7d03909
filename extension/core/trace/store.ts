import { countProcesses, messageOf } from '../text/text';
import { EventWindow } from './event-window';
import type { TraceEvent, TraceHeader } from './events';
import { TraceModel } from './model';
import { TraceReader } from './reader';

/** `file` is read from disk, `live` is still being recorded, and `recorded` has ended but is not saved. */
export type TimelineKind = 'file' | 'live' | 'recorded';

/** One reading of a trace, from its first byte. */
export class TraceStore {
  model = new TraceModel({ keepsHistory: true });
  notices: string[] = [];
  hasEnded = false;
  /** Why the reading stopped early. */
  error: string | undefined;
  private readonly window: EventWindow;
  private modelled: TraceEvent[];
  private readonly reader = new TraceReader((event) => this.window.add(event));

  constructor(
    readonly kind: TimelineKind,
    eventLimit: number,
  ) {
    this.window = new EventWindow(eventLimit);
    this.modelled = this.window.events;
  }

  get header(): TraceHeader | undefined {
    return this.reader.header;
  }

  get warnings(): string[] {
    const running = this.model.running.size;
    // A cut that falls between two lines leaves no other sign.
    const isOpenEnded = this.kind === 'file' && this.hasEnded && !this.reader.isCut && running > 0;
    return [
      ...this.reader.warnings,
      ...(isOpenEnded
        ? [`This trace ends with ${countProcesses(running)} still running: it was cut short, or saved before the end.`]
        : []),
      ...(this.window.warning ? [this.window.warning] : []),
    ];
  }

  push(bytes: Uint8Array): void {
    this.read(() => this.reader.push(bytes));
  }

  end(): void {
    this.read(() => this.reader.end());
    this.hasEnded = true;
  }

  private read(step: () => void): void {
    if (this.error) return;
    try {
      step();
    } catch (error) {
      this.error = messageOf(error);
    }
    if (this.modelled !== this.window.events) {
      [this.model, this.notices] = [new TraceModel({ keepsHistory: true }), []];
      this.modelled = this.window.events;
    }
    for (const event of this.modelled.slice(this.model.entries.length)) {
      this.model.add(event);
      if (event.type === 'notice') this.notices.push(event.message);
    }
  }
}
