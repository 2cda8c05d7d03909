import { isZombie, type ProcessInfo } from './process';
import type { Snapshot } from './snapshot';

/** Whether a member's parent could act as the group's shell. Undefined when the parent is out of sight. */
function anchorsGroup(snapshot: Snapshot, member: ProcessInfo): boolean | undefined {
  if (isZombie(member)) return false;
  const parent = snapshot.info(member.ppid);
  // A parent outside the PID namespace can only share a session that is led from out there too.
  if (!parent) return member.ppid === 0 && member.sid !== 0 ? false : undefined;
  return parent.pgid !== member.pgid && parent.sid === member.sid;
}

export function isGroupOrphaned(snapshot: Snapshot, process: ProcessInfo): boolean | undefined {
  if (process.pgid === 0) return undefined;
  // Most groups are settled by this process's own line, with no scan for the other members.
  if (anchorsGroup(snapshot, process)) return false;
  for (const ancestor of snapshot.ancestors(process)) {
    if (ancestor.pgid !== process.pgid) break;
    if (anchorsGroup(snapshot, ancestor)) return false;
  }
  const anchors = snapshot.group(process.pgid).map((member) => anchorsGroup(snapshot, member));
  if (anchors.includes(true)) return false;
  return anchors.includes(undefined) ? undefined : true;
}

/** The leader while it is there, else the oldest member. */
export function namesake(members: readonly ProcessInfo[], id: number): ProcessInfo | undefined {
  const older = (a: ProcessInfo, b: ProcessInfo): ProcessInfo => (b.startTime < a.startTime ? b : a);
  return members.find((member) => member.pid === id) ?? (members.length > 0 ? members.reduce(older) : undefined);
}
