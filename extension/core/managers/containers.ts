import { parsedJson } from '../attempt';
import type { Snapshot } from '../process/snapshot';
import { shellWord } from '../text/text';
import { fieldOf, type Manager, optionValue, type StopPolicy, textOf } from './manager';
import type { ContainerPlace } from './placement';

const SHORT_ID = 12;
const DEFAULT_TIMEOUT_S = { docker: 10, kubernetes: 30 };

type Described = StopPolicy & Pick<Manager, 'name' | 'command'>;

/** The runtime's command that describes a container, where asking can help. */
export function containerQuestion(snapshot: Snapshot, { runtime, id, monitor }: ContainerPlace): string[] | undefined {
  if (runtime === 'lxc') return undefined;
  if (runtime === 'kubernetes') return ['crictl', 'inspect', id];
  // Each user has a Podman store of their own, and asking would create one.
  if (runtime === 'podman' && monitor && monitor.euid !== snapshot.self.euid) return undefined;
  return [runtime, 'container', 'inspect', id];
}

/** Docker gives a name or a number as text, and Podman a number. */
export function signalName(snapshot: Snapshot, value: string): string {
  if (/^\d+$/.test(value)) return snapshot.signals.nameOf(Number(value));
  return `SIG${value.toUpperCase().replace(/^SIG/, '')}`;
}

function describeDocker(snapshot: Snapshot, { runtime, id, monitor }: ContainerPlace, answer: unknown): Described {
  const field = (...path: string[]): string | undefined => textOf(fieldOf(answer, 0, ...path));
  const name = field('Name')?.replace(/^\//, '') ?? optionValue(monitor?.argv ?? [], '-n', '--name');
  const command = `${runtime} stop ${shellWord(name ?? id.slice(0, SHORT_ID))}`;
  if (!field('Id')) return { name, command };
  const restart = field('HostConfig', 'RestartPolicy', 'Name') ?? 'no';
  const seconds = Number(field('Config', 'StopTimeout') ?? DEFAULT_TIMEOUT_S.docker);
  return {
    name,
    command,
    stopSignal: signalName(snapshot, field('Config', 'StopSignal') ?? 'TERM'),
    stopTimeoutMs: seconds < 0 ? Infinity : seconds * 1000,
    restart,
    restarts: restart !== 'no',
  };
}

function describePod({ id }: ContainerPlace, answer: unknown): Described {
  const label = (key: string): string | undefined => textOf(fieldOf(answer, 'status', 'labels', key));
  const [pod, namespace] = [label('io.kubernetes.pod.name'), label('io.kubernetes.pod.namespace')];
  if (!pod || !namespace) return { command: `crictl stop ${id.slice(0, SHORT_ID)}` };
  const grace = textOf(fieldOf(answer, 'status', 'annotations', 'io.kubernetes.pod.terminationGracePeriod'));
  return {
    name: pod,
    command: `kubectl delete pod ${shellWord(pod)} --namespace ${shellWord(namespace)}`,
    stopTimeoutMs: Number(grace ?? DEFAULT_TIMEOUT_S.kubernetes) * 1000,
  };
}

/** LXD and Incus run LXC containers, and each has a command of its own. */
function describeLxc({ id, monitor }: ContainerPlace): Described {
  const title = monitor?.argv.join(' ') ?? '';
  const stop = title.includes('/incus/') ? 'incus stop' : title.includes('/lxd/') ? 'lxc stop' : 'lxc-stop -n';
  return { name: id, command: `${stop} ${shellWord(id)}` };
}

export function containerManager(snapshot: Snapshot, place: ContainerPlace): Manager {
  const question = containerQuestion(snapshot, place);
  const answer = parsedJson(question && snapshot.source.managers?.answer(question));
  const described =
    place.runtime === 'lxc'
      ? describeLxc(place)
      : place.runtime === 'kubernetes'
        ? describePod(place, answer)
        : describeDocker(snapshot, place, answer);
  const { euid } = snapshot.self;
  const needsRoot = euid !== 0 && answer === undefined && place.monitor?.euid !== euid;
  return {
    kind: 'container',
    tool: place.runtime,
    pid: place.monitor?.pid,
    ...described,
    name: described.name ?? place.id.slice(0, SHORT_ID),
    command: needsRoot ? `sudo ${described.command}` : described.command,
  };
}
