import { type Explanation, explanation } from '../explain/explanation';
import type { ProcessInfo } from '../process/process';
import { groupBy, type Snapshot } from '../process/snapshot';
import type { ManagedTarget } from '../process/target';
import { InputError } from '../text/input';
import { inProse, listInProse, quoted } from '../text/text';
import { containerManager, containerQuestion } from './containers';
import { type ContainerPlace, placementOf } from './placement';

/** Shorter than this, a name such as `db` could pass for the start of an id. */
const SHORTEST_ID = 4;

const fullUnitName = (name: string): string => (/\.(service|scope)$/.test(name) ? name : `${name}.service`);

function containerMembers(snapshot: Snapshot, name: string): ProcessInfo[] {
  const byId = groupBy(snapshot.all(), (process) => placementOf(snapshot, process).container?.id);
  const containers = [...byId.values()].flatMap((members) => {
    const place = members[0] && placementOf(snapshot, members[0]).container;
    return place ? [{ place, members }] : [];
  });
  const nameOf = (place: ContainerPlace): string | undefined => {
    const question = containerQuestion(snapshot, place);
    if (question) snapshot.source.managers?.answerNow(question);
    return containerManager(snapshot, place).name;
  };
  const named = containers.filter(({ place }) => place.id === name || nameOf(place) === name);
  // The containers of one pod share its name.
  if (named.length > 0 && named.every(({ place }) => place.runtime === 'kubernetes'))
    return named.flatMap(({ members }) => members);
  const isIdStart = ({ runtime, id }: ContainerPlace): boolean =>
    runtime !== 'lxc' && name.length >= SHORTEST_ID && id.startsWith(name);
  const found = named.length > 0 ? named : containers.filter(({ place }) => isIdStart(place));
  if (found.length <= 1) return found[0]?.members ?? [];
  const ids = found.map(({ place }) => `${place.runtime} ${inProse(place.id, 13)}`);
  throw new InputError(`${quoted(name)} fits several containers: ${listInProse(ids)}. Give more of one id.`);
}

function unitMembers(snapshot: Snapshot, name: string): ProcessInfo[] {
  const members = snapshot.all().filter((process) => placementOf(snapshot, process).unit?.name === fullUnitName(name));
  const byOwner = groupBy(members, (process) => placementOf(snapshot, process).unit?.ownerUid);
  // As with systemctl, the system's unit comes before a user's of the same name.
  return byOwner.get(undefined) ?? byOwner.get(snapshot.self.euid) ?? (byOwner.size === 1 ? members : []);
}

export function membersOf(snapshot: Snapshot, { kind, name }: ManagedTarget): ProcessInfo[] {
  if (!name.trim()) throw new InputError(`The name of the ${kind} is empty.`);
  return kind === 'container' ? containerMembers(snapshot, name) : unitMembers(snapshot, name);
}

export function managedLabel({ kind, name }: ManagedTarget): string {
  return `${kind} ${inProse(kind === 'unit' ? fullUnitName(name) : name)}`;
}

export function explainNoMembers(target: ManagedTarget): Explanation {
  const isUnit = target.kind === 'unit';
  return explanation({
    code: `esrch.no-${target.kind}`,
    title: `No process is in ${managedLabel(target)}.`,
    cause: isUnit
      ? 'The unit is not running, or has another name.'
      : 'The container is not running, has another name, or runs in a virtual machine, as it does with Docker Desktop. A name is known only if you may ask the runtime for it, but an id always works.',
    clauses: [],
    next: `run \`sigscope ps --long\`, which shows the ${target.kind} of each process.`,
  });
}
