import type { ProcessInfo } from '../process/process';
import type { Snapshot } from '../process/snapshot';
import { shellWord } from '../text/text';
import { signalName } from './containers';
import type { Manager, StopPolicy } from './manager';
import type { UnitPlace } from './placement';

/** Services that run other people's programs. Stopping one of these is no way to stop such a program. */
const HOSTS =
  /^(user@|app-|(serial-|container-)?getty@|(sshd?|crond?|atd|dbus(-broker)?|docker|containerd|crio|k3s|gnome-terminal-server)[.@])/;
const UNIT_MS: Record<string, number> = { us: 0.001, ms: 1, s: 1000, min: 60_000, h: 3_600_000, d: 86_400_000 };

/** Whether systemd looks after this process, as opposed to merely counting it. */
export function isManagedBy({ name }: UnitPlace, process: ProcessInfo, parent: ProcessInfo | undefined): boolean {
  if (!name.endsWith('.service')) return false;
  return HOSTS.test(name) ? parent?.name === 'systemd' && !/^(user@|app-)/.test(name) && !process.tty : !process.tty;
}

export function unitQuestion(snapshot: Snapshot, { name, ownerUid }: UnitPlace): string[] | undefined {
  if (ownerUid !== undefined && ownerUid !== snapshot.self.euid) return undefined;
  const scope = ownerUid === undefined ? [] : ['--user'];
  return ['systemctl', ...scope, 'show', '--property=LoadState,KillSignal,TimeoutStopUSec,Restart', '--', name];
}

/** `1min 30s` */
function parseSpan(text: string): number {
  if (text === 'infinity') return Infinity;
  const parts = [...text.matchAll(/([\d.]+)([a-z]+)/g)];
  return parts.reduce((sum, [, number, unit = '']) => sum + Number(number) * (UNIT_MS[unit] ?? Infinity), 0);
}

function policyIn(snapshot: Snapshot, answer: string): StopPolicy {
  const property = (key: string): string | undefined => new RegExp(`^${key}=(.+)$`, 'm').exec(answer)?.[1];
  // For a unit that it does not know, systemctl prints the defaults.
  if (property('LoadState') !== 'loaded') return {};
  const [signal, timeout, restart] = ['KillSignal', 'TimeoutStopUSec', 'Restart'].map(property);
  return {
    stopSignal: signal && signalName(snapshot, signal),
    stopTimeoutMs: timeout === undefined ? undefined : parseSpan(timeout),
    restart,
    restarts: restart === undefined ? undefined : !['no', 'on-watchdog'].includes(restart),
  };
}

export function unitManager(snapshot: Snapshot, place: UnitPlace, process: ProcessInfo): Manager {
  const { name, ownerUid } = place;
  const question = unitQuestion(snapshot, place);
  const { euid } = snapshot.self;
  const sudo = euid === 0 || euid === ownerUid ? '' : 'sudo ';
  const machine =
    ownerUid === euid ? '' : ` --machine ${shellWord(`${snapshot.source.userName(ownerUid ?? 0) ?? ownerUid}@`)}`;
  const scope = ownerUid === undefined ? '' : ` --user${machine}`;
  return {
    kind: 'unit',
    tool: 'systemd',
    name,
    pid: [...snapshot.ancestors(process)].find((ancestor) => ancestor.name === 'systemd')?.pid,
    // With another dot in it, the short name could be read as a unit of another type.
    command: `${sudo}systemctl${scope} stop ${shellWord(name.replace(/^([^.]+)\.service$/, '$1'))}`,
    ...policyIn(snapshot, (question && snapshot.source.managers?.answer(question)) ?? ''),
  };
}
