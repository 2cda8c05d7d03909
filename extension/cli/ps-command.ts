import { PortCache } from '../actions/port-cache';
import { type Branch, collectiveName, nest, partition } from '../core/process/forest';
import { portLabels } from '../core/process/ports';
import { isInForeground, isZombie, type ProcessInfo, stateInWords, terminalName } from '../core/process/process';
import { displayName } from '../core/process/name';
import type { Snapshot } from '../core/process/snapshot';
import { count, printable } from '../core/text/text';
import { currentHost } from '../host';
import { colors, type CommandModule, print, printJson } from './context';

interface Line {
  text: string;
  children: Line[];
}

function processLine(snapshot: Snapshot, ports: PortCache, { process, children }: Branch): Line {
  const isOdd = isZombie(process) || 'TtD'.includes(process.state);
  // Nesting shows parents only within a group, and a server that gives each child a session would look unrelated.
  const isAdrift = process.ppid > 1 && snapshot.info(process.ppid)?.sid !== process.sid;
  const parts = [
    colors.cyan(process.pid),
    displayName(process),
    ...portLabels(ports.heldBy(snapshot, process)).map(colors.green),
    colors.dim(printable(snapshot.user(process.euid)) + (isAdrift ? ` · child of ${process.ppid}` : '')),
    ...(isOdd ? [colors.yellow(`[${stateInWords(process.state)}]`)] : []),
  ];
  return { text: parts.join(' '), children: children.map((child) => processLine(snapshot, ports, child)) };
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

function treeLines(snapshot: Snapshot): string[] {
  const processes = snapshot.all().filter(({ kernelThread }) => !kernelThread);
  const ports = new PortCache();
  ports.update(snapshot);
  const lines = partition(processes, 'sid').flatMap(([sid, session]) => {
    const tty = session.find((member) => member.tty)?.tty;
    return draw({
      text: heading('session', sid, session, !!tty && terminalName(tty)),
      children: partition(session, 'pgid').map(([pgid, group]) => ({
        text: heading('group', pgid, group, group.some(isInForeground) && 'foreground'),
        children: nest(group).map((branch) => processLine(snapshot, ports, branch)),
      })),
    });
  });
  const folded = snapshot.all().length - processes.length;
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

export const psCommand: CommandModule = (program) => {
  program
    .command('ps')
    .description('list processes by session and process group')
    .option('--json', 'print one JSON value')
    .action(async (options: { json?: boolean }) => {
      const snapshot = await currentHost().fullSnapshot();
      if (options.json) printJson({ processes: snapshot.all().map(processJson) });
      else print(treeLines(snapshot).join('\n'));
    });
};
