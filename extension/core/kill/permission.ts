import { isZombie, type ProcessDetails, type ProcessInfo, type UserNamespace } from '../process/process';
import type { Snapshot } from '../process/snapshot';

export type Grant = 'uid' | 'cap-kill' | 'namespace-owner' | 'root' | 'sigcont-session' | 'macos-zombie' | 'kernel';
export type Refusal = 'uids' | 'root-without-cap-kill' | 'user-namespace' | 'policy' | 'launchd' | 'kernel';

export type Permission =
  | { permitted: true; by: Grant }
  | { permitted: false; by: Refusal; errno: string }
  | { permitted: undefined; by: 'unknown' };

type Receiver = ProcessInfo & { userNamespace?: UserNamespace | undefined };

const CAP_KILL = 1n << 5n;
const UNKNOWN: Permission = { permitted: undefined, by: 'unknown' };
const granted = (by: Grant): Permission => ({ permitted: true, by });
const refused = (by: Refusal, errno = 'EPERM'): Permission => ({ permitted: false, by, errno });

export function hasCapKill({ capabilities }: ProcessDetails): boolean | undefined {
  return capabilities === undefined ? undefined : (capabilities & CAP_KILL) !== 0n;
}

function uidsMatch(snapshot: Snapshot, sender: ProcessInfo, receiver: ProcessInfo): boolean | undefined {
  const own = [sender.ruid, sender.euid];
  const theirs = [receiver.ruid, receiver.suid];
  const shared = own.filter((uid) => uid !== undefined && theirs.includes(uid));
  // All unmapped uids look alike, so a match among them proves nothing.
  if (shared.some((uid) => uid !== snapshot.source.unmappedUid)) return true;
  return shared.length > 0 || [...own, ...theirs].includes(undefined) ? undefined : false;
}

/** The receiver's user namespace as the sender sees it. The sender may be a traced process, not the observer. */
function namespaceFrom(sender: ProcessDetails, receiver: Receiver): UserNamespace | undefined {
  const [own, theirs] = [sender.userNamespace, receiver.userNamespace];
  if (own?.relation === 'same' || !theirs) return theirs;
  if (own?.relation === 'below' && theirs.relation !== 'below') return { relation: 'outside' };
  if (!own?.path || !theirs.path) return undefined;
  if (own.path.some(({ id }, depth) => id !== theirs.path?.[depth]?.id)) return { relation: 'outside' };
  const path = theirs.path.slice(own.path.length);
  return path.length > 0 ? { relation: 'below', path } : { relation: 'same' };
}

function linuxPrivilege(sender: ProcessDetails, receiver: Receiver): Permission {
  const capable = hasCapKill(sender);
  const namespace = namespaceFrom(sender, receiver);
  if (namespace?.path?.[0] && namespace.path[0].ownerUid === sender.euid) return granted('namespace-owner');
  if (capable === undefined) return sender.euid === 0 ? UNKNOWN : refused('uids');
  if (namespace?.relation === 'outside' && capable) return refused('user-namespace');
  if (capable) return granted('cap-kill');
  return refused(sender.euid === 0 ? 'root-without-cap-kill' : 'uids');
}

/** The credential rules alone. Security modules cannot be read, only found out: see `reconcile`. */
export function permissionOf(
  snapshot: Snapshot,
  sender: ProcessDetails,
  receiver: Receiver,
  signal: number,
): Permission {
  const { signals } = snapshot;
  const onMacos = signals.platform === 'darwin';
  if (onMacos && receiver.pid === 1 && signal === signals.numberOf('SIGKILL')) return refused('launchd');
  if (onMacos && isZombie(receiver)) return granted('macos-zombie');

  const match = sender.pid === receiver.pid || uidsMatch(snapshot, sender, receiver);
  if (match) return granted('uid');
  const macosPrivilege = sender.euid === 0 ? granted('root') : refused('uids');
  const privilege = onMacos ? macosPrivilege : linuxPrivilege(sender, receiver);
  if (privilege.permitted) return privilege;
  if (signal === signals.numberOf('SIGCONT') && sender.sid === receiver.sid) {
    // Every session that is led from outside the PID namespace shows as 0.
    return sender.sid === 0 ? UNKNOWN : granted('sigcont-session');
  }
  return match === undefined ? UNKNOWN : privilege;
}

/** Where the rules and the kernel disagree, the kernel wins. */
export function reconcile(predicted: Permission, kernelResult: string): Permission {
  if (kernelResult === 'ok') return predicted.permitted ? predicted : granted('kernel');
  if (kernelResult === 'EACCES') return refused('policy', kernelResult);
  if (kernelResult !== 'EPERM' || predicted.permitted === false) return predicted;
  return refused(predicted.permitted ? 'policy' : 'kernel');
}

/** The null signal has no SIGCONT exception and no launchd rule, so its answer says nothing about those. */
export function nullSignalApplies(
  snapshot: Snapshot,
  sender: ProcessDetails,
  receiver: Receiver,
  signal: number,
): boolean {
  const forSignal = permissionOf(snapshot, sender, receiver, signal);
  return forSignal.by === permissionOf(snapshot, sender, receiver, 0).by;
}
