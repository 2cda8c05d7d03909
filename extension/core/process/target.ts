import type { ProcessId } from './process';

/** A process that the user chose from a list. The label still names it after it has gone. */
export interface PickedProcess extends ProcessId {
  label?: string;
}

/** Every process of a container or a systemd unit. */
export interface ManagedTarget {
  kind: 'container' | 'unit';
  name: string;
}

export type Target =
  /** kill()'s own pid argument: a typed pid, 0, -1 or a negated group. */
  | { kind: 'raw'; pid: number }
  | { kind: 'process'; process: PickedProcess }
  /** `leaderStartTime` is when the picked group or session already existed: a later leader is a stranger. */
  | { kind: 'group'; pgid: number; leaderStartTime?: number }
  | { kind: 'session'; sid: number; leaderStartTime?: number }
  /** `sparing` leaves out descendants that are not the app's, such as a debugger's own helper. */
  | { kind: 'tree'; pid: number; startTime?: number; sparing?: number[] }
  | { kind: 'port'; port: number }
  | ManagedTarget
  /** `name` is the text that found them, when a search did. Only then can there be none. */
  | { kind: 'many'; targets: Target[]; name?: string };

export function isBroadcast(target: Target): boolean {
  if (target.kind === 'many') return target.targets.some(isBroadcast);
  return target.kind === 'raw' && (target.pid === 0 || target.pid === -1);
}
