import { writeSync } from 'node:fs';
import { messageOf } from '../core/text/text';
import type { TraceEvent, TraceHeader } from '../core/trace/events';
import { Narrator } from '../core/trace/narration';
import type { EventSink } from './recorder';
import { nap } from './nap';
import { emptyTraceFile, traceLine } from './file';

/** The descriptor may be shared with the app, which can have made it non-blocking. */
function writeAll(descriptor: number, text: string): void {
  const bytes = Buffer.from(text);
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(descriptor, bytes, written);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      nap(2);
    }
  }
}

/** Writes a trace file, or lines for people. */
export class OutputSink implements EventSink {
  private readonly narrator = new Narrator();
  private header = '';
  private text = '';
  hasFailed = false;

  constructor(
    private readonly descriptor: number,
    private readonly warningDescriptor: number,
    private readonly format: 'file' | 'text',
    private readonly onFailure: () => void,
  ) {}

  begin(header: TraceHeader): void {
    if (this.format === 'file') this.header = traceLine(header);
  }

  add(event: TraceEvent): void {
    if (this.format === 'text') {
      this.text += `${(event.time / 1000).toFixed(3).padStart(8)} ${this.narrator.line(event)}\n`;
      return;
    }
    this.text += traceLine(event);
    if (event.type === 'notice') this.warn(event.message);
  }

  flush(): void {
    const { text } = this;
    this.text = '';
    if (text === '' || this.hasFailed) return;
    try {
      if (this.header) emptyTraceFile(this.descriptor);
      writeAll(this.descriptor, this.header + text);
      this.header = '';
    } catch (error) {
      this.hasFailed = true;
      this.warn(`The trace ends here, because it cannot be written (${messageOf(error)}). The app runs on.`);
      this.onFailure();
    }
  }

  warn(message: string): void {
    try {
      writeAll(this.warningDescriptor, `sigscope: ${message}\n`);
    } catch {
      // Nobody is listening, and that is no reason to disturb the app.
    }
  }
}

/** Hands events on in batches. */
export class BatchSink implements EventSink {
  private events: TraceEvent[] = [];

  constructor(private readonly deliver: (events: TraceEvent[]) => void) {}

  add(event: TraceEvent): void {
    this.events.push(event);
  }

  flush(): void {
    if (this.events.length > 0) this.deliver(this.events.splice(0));
  }
}
