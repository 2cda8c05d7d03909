import { type Command, Option } from 'commander';
import { InputError, parseInteger, parsePid, parsePort } from '../core/text/input';
import type { Target } from '../core/process/target';

export interface TargetOptions {
  group?: string[];
  session?: string[];
  tree?: string[];
  port?: string[];
  container?: string[];
  unit?: string[];
}

export const TARGET_USAGE =
  '(PID | --group PGID | --session SID | --tree PID | --port N | --container NAME | --unit NAME | -- RAW)';

export function withTarget(command: Command): Command {
  // Collected, so that a repeated flag is refused and not silently dropped.
  const flag = (flags: string, help: string): Option =>
    new Option(flags, help).argParser((value: string, earlier: string[] | undefined) => [...(earlier ?? []), value]);
  return command
    .argument('[pid...]', "a process id; after --, kill()'s own pid argument: 0, -1 or -PGID")
    .addOption(flag('--group <pgid>', 'every member of a process group'))
    .addOption(flag('--session <sid>', 'every member of a session'))
    .addOption(flag('--tree <pid>', 'a process and all its descendants'))
    .addOption(flag('--port <number>', 'every holder of a listening port'))
    .addOption(flag('--container <name>', 'every process of a container, by its name or id'))
    .addOption(flag('--unit <name>', 'every process of a systemd unit'));
}

/** A mistyped `-1` or `0` must not become a broadcast, so those forms count only after `--`. */
function parsePositional(text: string): Target {
  const dashes = process.argv.indexOf('--');
  const isRaw = dashes >= 0 && process.argv.slice(dashes + 1).includes(text);
  const pid = parseInteger(text, 'pid');
  if (pid > 0 || isRaw) return { kind: 'raw', pid };
  throw new InputError(
    `The pid must be above 0. For kill()'s own meaning of ${pid}, write: -- ${pid}. To choose a signal, use -s.`,
  );
}

function targetsIn(
  positional: string[],
  { group = [], session = [], tree = [], port = [], container = [], unit = [] }: TargetOptions,
): Target[] {
  return [
    ...positional.map(parsePositional),
    ...group.map((text): Target => ({ kind: 'group', pgid: parseInteger(text, 'group id', 0) })),
    ...session.map((text): Target => ({ kind: 'session', sid: parseInteger(text, 'session id', 1) })),
    ...tree.map((text): Target => ({ kind: 'tree', pid: parsePid(text) })),
    ...port.map((text): Target => ({ kind: 'port', port: parsePort(text) })),
    ...container.map((name): Target => ({ kind: 'container', name })),
    ...unit.map((name): Target => ({ kind: 'unit', name })),
  ];
}

export function parseTarget(positional: string[], options: TargetOptions): Target {
  const targets = targetsIn(positional, options);
  if (targets.length === 1 && targets[0]) return targets[0];
  throw new InputError(`Give exactly one target, not ${targets.length}: ${TARGET_USAGE.slice(1, -1)}.`);
}

/** For a command that takes in everything when it is given no target. */
export function parseOptionalTarget(positional: string[], options: TargetOptions): Target | undefined {
  return targetsIn(positional, options).length > 0 ? parseTarget(positional, options) : undefined;
}
