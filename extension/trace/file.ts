import { closeSync, constants, fchmodSync, fstatSync, ftruncateSync, openSync } from 'node:fs';
import { messageOf, printable } from '../core/text/text';
import type { TraceEvent, TraceHeader } from '../core/trace/events';

const OWNER_ONLY = 0o600;

/** Arguments can hold secrets, so a file that was already there loses its wider mode. It keeps its content for now. */
export function openTraceFile(path: string): number {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, constants.O_WRONLY | constants.O_CREAT | constants.O_NOCTTY, OWNER_ONLY);
    // A pipe or a device such as /dev/null is not ours to change.
    if (fstatSync(descriptor).isFile()) fchmodSync(descriptor, OWNER_ONLY);
    return descriptor;
  } catch (error) {
    if (descriptor !== undefined) closeSync(descriptor);
    const reason = /^\w+: ([^,]+)/.exec(messageOf(error))?.[1] ?? messageOf(error);
    const what = descriptor === undefined ? 'write the trace to' : 'keep other users from reading';
    throw new Error(`Cannot ${what} ${printable(path)}: ${reason}.`, { cause: error });
  }
}

/** Call it once there is a trace to write, so that a failed start costs nobody an earlier trace. */
export function emptyTraceFile(descriptor: number): void {
  if (fstatSync(descriptor).isFile()) ftruncateSync(descriptor);
}

export function traceLine(entry: TraceHeader | TraceEvent): string {
  return `${JSON.stringify(entry)}\n`;
}
