import { closeSync, constants, fchmodSync, fstatSync, ftruncateSync, openSync, writeFileSync } from 'node:fs';
import type { TraceEvent, TraceHeader } from '../core/trace/events';

const OWNER_ONLY = 0o600;

/** Opens a trace for writing. Arguments can hold secrets, so a file that was already there loses its wider mode. */
export function openTraceFile(path: string): number {
  const descriptor = openSync(path, constants.O_WRONLY | constants.O_CREAT | constants.O_NOCTTY, OWNER_ONLY);
  try {
    // A pipe or a device such as /dev/null is not ours to change. A file that cannot be made private keeps its content.
    if (fstatSync(descriptor).isFile()) {
      fchmodSync(descriptor, OWNER_ONLY);
      ftruncateSync(descriptor);
    }
    return descriptor;
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }
}

export function traceLine(entry: TraceHeader | TraceEvent): string {
  return `${JSON.stringify(entry)}\n`;
}

/** Saves a whole trace. */
export function writeTraceFile(path: string, header: TraceHeader, events: Iterable<TraceEvent>): void {
  const descriptor = openTraceFile(path);
  try {
    let text = traceLine(header);
    for (const event of events) {
      text += traceLine(event);
      if (text.length < 1 << 20) continue;
      writeFileSync(descriptor, text);
      text = '';
    }
    writeFileSync(descriptor, text);
  } finally {
    closeSync(descriptor);
  }
}
