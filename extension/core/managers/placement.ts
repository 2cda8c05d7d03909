import type { ProcessInfo } from '../process/process';
import type { Snapshot } from '../process/snapshot';
import { type ContainerRuntime, optionValue } from './manager';

export interface ContainerPlace {
  runtime: ContainerRuntime;
  id: string;
  /** The runtime's process that waits for the container. */
  monitor?: ProcessInfo;
}

export interface UnitPlace {
  name: string;
  /** Set for a unit of a user's own systemd. */
  ownerUid?: number;
}

/** Where a process lives. Finding this out runs no command. */
export interface Placement {
  container?: ContainerPlace;
  unit?: UnitPlace;
  innerPid?: number;
}

const CONTAINER_PATHS: [ContainerRuntime, RegExp][] = [
  ['kubernetes', /\/[^/]*kubepods.*?[-/:](?<!conmon-)([0-9a-f]{64})(?:\.scope)?(?=\/|$)/],
  ['docker', /\/docker[-/]([0-9a-f]{64})/],
  ['podman', /\/libpod-(?:payload-)?([0-9a-f]{64})/],
  ['lxc', /\/lxc(?:\.payload[./]|\/)([^/]+)/],
];

/** The outermost container counts, and only a unit around it: what lies inside belongs to managers in there. */
function placeOfPath(path: string): Placement {
  const [outermost] = CONTAINER_PATHS.flatMap(([runtime, pattern]) => {
    const match = pattern.exec(path);
    return match?.[1] ? [{ runtime, id: match[1], start: match.index }] : [];
  }).sort((a, b) => a.start - b.start);
  const outside = path.slice(0, outermost?.start);
  const name = outside.split('/').findLast((part) => /\.(service|scope)$/.test(part));
  const owner = /\/user@(\d+)\.service\/./.exec(outside)?.[1];
  const isUnit = name && !(outermost && name.startsWith('user@'));
  return {
    container: outermost && { runtime: outermost.runtime, id: outermost.id },
    unit: isUnit ? { name, ownerUid: owner === undefined ? undefined : Number(owner) } : undefined,
  };
}

/** Version 1 has a line for each controller, and not every one names the container or the unit. */
export function parseCgroups(text: string): Placement {
  const lines = text.split('\n');
  const placesOf = (some: string[]): Placement[] => some.map((line) => placeOfPath(line.replace(/^\d+:[^:]*:/, '')));
  return {
    container: placesOf(lines).find(({ container }) => container)?.container,
    unit: placesOf(lines.filter((line) => /^(0:|\d+:name=systemd):/.test(line))).find(({ unit }) => unit)?.unit,
  };
}

/** Rootless containers can run without a cgroup of their own, but their monitor's arguments name them. */
function containerByMonitor(monitor: ProcessInfo): ContainerPlace | undefined {
  const { name, argv } = monitor;
  const isDocker = name.startsWith('containerd-shim') && optionValue(argv, '-namespace') === 'moby';
  const id = isDocker ? optionValue(argv, '-id') : name === 'conmon' ? optionValue(argv, '-c', '--cid') : undefined;
  return id && /^[0-9a-f]{64}$/.test(id) ? { runtime: isDocker ? 'docker' : 'podman', id, monitor } : undefined;
}

const isMonitor = ({ name, argv }: ProcessInfo): boolean =>
  /^(conmon$|containerd-shim|lxc-start$)/.test(name) || !!argv[0]?.startsWith('[lxc monitor]');

/** The tree is given the same object for as long as a process is unchanged, so each is read once. */
const placements = new WeakMap<ProcessInfo, Placement>();

function readPlacement(snapshot: Snapshot, process: ProcessInfo): Placement {
  const source = snapshot.source.managers;
  if (!source || process.kernelThread) return {};
  const { container, unit } = parseCgroups(source.cgroups(process.pid));
  const innerPid = source.innerPid(process.pid);
  const monitor = container || innerPid ? [...snapshot.ancestors(process)].findLast(isMonitor) : undefined;
  return { unit, innerPid, container: container ? { ...container, monitor } : monitor && containerByMonitor(monitor) };
}

export function placementOf(snapshot: Snapshot, process: ProcessInfo): Placement {
  const placement = placements.get(process) ?? readPlacement(snapshot, process);
  placements.set(process, placement);
  return placement;
}
