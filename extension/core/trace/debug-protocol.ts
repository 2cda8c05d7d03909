// What the editor and the debug adapter say to each other beyond DAP.
import type { TraceEvent, TraceStart } from './events';

export const DEBUG_TYPE = 'sigscope';

/** Passed to the adapter when `sigscope.readOnly` is on as the session starts. */
export const READ_ONLY_FLAG = '--read-only';

export interface CustomEvents {
  'sigscope.begin': TraceStart;
  'sigscope.events': { events: TraceEvent[] };
  /** The processes that are stopped at a signal which can still be suppressed or replaced. */
  'sigscope.changeable': { threadIds: number[] };
}

export interface CustomRequests {
  'sigscope.suppress': { threadId?: number };
  'sigscope.replace': { threadId?: number; signal: string };
  'sigscope.setReadOnly': { readOnly: boolean };
  /** The processes that a graceful stop is at work on. They and their descendants stop at nothing meanwhile. */
  'sigscope.setStopping': { pids: number[] };
}
