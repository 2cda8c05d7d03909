import type { PickedProcess, Target } from '../../core/process/target';
import type { Row } from '../../core/tree/row';
import { TreeNode } from '../tree/nodes';

/** What a tree hands to a command: the clicked row, then the whole selection if that row is part of it. */
export type TreeArguments = [clicked?: unknown, selection?: unknown];

export function rowsIn([clicked, selection]: TreeArguments): Row[] {
  const nodes: unknown[] = Array.isArray(selection) && selection.includes(clicked) ? selection : [clicked];
  return nodes.flatMap((node) => (node instanceof TreeNode ? [node.row] : []));
}

export function processIn(args: TreeArguments): PickedProcess | undefined {
  return rowsIn([args[0]])[0]?.process;
}

export function asOneTarget(targets: Target[]): Target | undefined {
  return targets.length > 1 ? { kind: 'many', targets } : targets[0];
}

export function targetIn(args: TreeArguments): Target | undefined {
  return asOneTarget(rowsIn(args).flatMap((row) => row.target ?? []));
}

export function withDescendants(target: Target): Target {
  if (target.kind === 'many') return { kind: 'many', targets: target.targets.map(withDescendants) };
  if (target.kind === 'process') return { kind: 'tree', pid: target.process.pid, startTime: target.process.startTime };
  return target.kind === 'raw' && target.pid > 0 ? { kind: 'tree', pid: target.pid } : target;
}
