import { check } from '../actions/check';
import { type LongListing, longListing } from '../actions/long-listing';
import { processesOf } from '../actions/managers';
import { PortCache } from '../actions/port-cache';
import { explanationJson } from '../core/explain/explanation';
import { managerJson, managerLabel } from '../core/managers/wording';
import { type Branch, collectiveName, nest, partition } from '../core/process/forest';
import { portLabels } from '../core/process/ports';
import { isInForeground, isZombie, type ProcessInfo, stateInWords, terminalName } from '../core/process/process';
import { displayName } from '../core/process/name';
import type { Snapshot } from '../core/process/snapshot';
import { ageInWords, bytesInWords } from '../core/process/usage';
import { count, printable } from '../core/text/text';
import { currentHost } from '../host';
import { colors, type CommandModule, EXIT, formatExplanation, print, printJson } from './context';
import { parseOptionalTarget, TARGET_USAGE, type TargetOptions, withTarget } from './target-options';

interface Line {
  text: string;
  children: Line[];
}

function longParts(long: LongListing, process: ProcessInfo): string[] {
  const { cpu, rss, ageMs, innerPid, managers = [] } = long.get(process) ?? {};
  const usage = rss === undefined ? [] : [`${cpu}% CPU`, bytesInWords(rss), ageInWords(ageMs ?? 0)];
  const notes = [...usage, ...(innerPid ? [`pid ${innerPid} inside`] : [])];
  return [...notes.map((note) => colors.dim(`· ${note}`)), ...managers.map((each) => `· ${managerLabel(each)}`)];
}

function processLine(snapshot: Snapshot, ports: PortCache, long: LongListing, { process, children }: Branch): Line {
  const isOdd = isZombie(process) || 'TtD'.includes(process.state);
  // Nesting shows parents only within a group, and a server that gives each child a session would look unrelated.
  const isAdrift = process.ppid > 1 && snapshot.info(process.ppid)?.sid !== process.sid;
  const parts = [
    colors.cyan(process.pid),
    displayName(process),
    ...portLabels(ports.heldBy(snapshot, process)).map(colors.green),
    colors.dim(printable(snapshot.user(process.euid)) + (isAdrift ? ` · child of ${process.ppid}` : '')),
    ...(isOdd ? [colors.yellow(`[${stateInWords(process.state)}]`)] : []),
    ...longParts(long, process),
  ];
  return { text: parts.join(' '), children: children.map((child) => processLine(snapshot, ports, long, child)) };
}

function heading(kind: string, id: number, members: ProcessInfo[], note: string | false): string {
  const { name, hasLeader } = collectiveName(members, id);
  const notes = [name, !hasLeader && 'leader gone', id === 0 && 'led from outside', note];
  return `${colors.bold(`${kind} ${id}`)} ${colors.dim(notes.filter(Boolean).join(' · '))}`;
}

function draw({ text, children }: Line, lead = '', indent = ''): string[] {
  const below = children.flatMap((child, index) =>
    index === children.length - 1
      ? draw(child, `${indent}└─ `, `${indent}   `)
      : draw(child, `${indent}├─ `, `${indent}│  `),
  );
  return [colors.dim(lead) + text, ...below];
}

function treeLines(snapshot: Snapshot, listed: ProcessInfo[], long: LongListing): string[] {
  const processes = listed.filter(({ kernelThread }) => !kernelThread);
  const ports = new PortCache();
  ports.update(snapshot);
  const lines = partition(processes, 'sid').flatMap(([sid, session]) => {
    const tty = session.find((member) => member.tty)?.tty;
    return draw({
      text: heading('session', sid, snapshot.session(sid), !!tty && terminalName(tty)),
      children: partition(session, 'pgid').map(([pgid, group]) => ({
        text: heading('group', pgid, snapshot.group(pgid), group.some(isInForeground) && 'foreground'),
        children: nest(group).map((branch) => processLine(snapshot, ports, long, branch)),
      })),
    });
  });
  const folded = listed.length - processes.length;
  return folded > 0 ? [...lines, colors.dim(`and ${count(folded, 'kernel thread')}`)] : lines;
}

function processJson({ pid, ppid, pgid, sid, name, argv, state, ruid, euid, suid, startTime }: ProcessInfo): object {
  return {
    pid,
    ppid,
    pgid,
    sid,
    name,
    argv,
    state,
    ruid: ruid ?? null,
    euid: euid ?? null,
    suid: suid ?? null,
    startTime,
  };
}

function longJson(long: LongListing, process: ProcessInfo): object {
  const {
    cpu = null,
    rss = null,
    innerPid = null,
    container = null,
    containerId = null,
    unit = null,
    managers = [],
  } = long.get(process) ?? {};
  return {
    ...processJson(process),
    cpu,
    rss,
    innerPid,
    container,
    containerId,
    unit,
    managedBy: managers.map(managerJson),
  };
}

export const psCommand: CommandModule = (program) => {
  withTarget(program.command('ps').description('list processes by session and process group'))
    .usage(`[options] [${TARGET_USAGE}]`)
    .option('-l, --long', 'add processor use, memory, age, and who manages each process')
    .option('--json', 'print one JSON value')
    .action(async (pids: string[], options: TargetOptions & { long?: boolean; json?: boolean }) => {
      const target = await parseOptionalTarget(pids, options);
      const snapshot = await currentHost().fullSnapshot();
      const listed = target ? processesOf(snapshot, target) : snapshot.all();
      if (target && listed.length === 0) {
        const { explanation } = check(snapshot, { target, signal: 0 });
        process.exitCode = EXIT.failure;
        if (options.json) return printJson({ processes: [], explanation: explanationJson(explanation) });
        return print(formatExplanation(explanation));
      }
      const long: LongListing = options.long ? await longListing(snapshot, listed) : new Map();
      if (!options.json) return print(treeLines(snapshot, listed, long).join('\n'));
      printJson({ processes: listed.map((each) => (options.long ? longJson(long, each) : processJson(each))) });
    });
};
