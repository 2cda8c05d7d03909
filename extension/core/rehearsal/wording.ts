// What each finding says: who is at fault, what followed, and the fix.
import { explanation, type Explanation } from '../explain/explanation';
import { isShell } from '../process/name';
import { listenersOf } from '../process/ports';
import type { Listener } from '../process/snapshot';
import { inProse, listInProse } from '../text/text';
import type { CallEvent } from '../trace/events';
import { callInWords } from '../trace/narration';
import { arrivals, type Evidence, firstTaken, label, wasTold } from './evidence';
import { duration, type RehearsalCode, type RehearsalFinding, VIAS } from './report';
import type { Member, Sent } from './shutdown';

type Parts = Omit<Parameters<typeof explanation>[0], 'code'>;

function finding(code: RehearsalCode, atFault: Member, parts: Parts): RehearsalFinding {
  return { code, pid: atFault.pid, explanation: explanation({ ...parts, code }) };
}

const labels = (shutdown: Member[]): string => listInProse(shutdown.map(label));

function portsInProse(listeners: Listener[]): string {
  const ports = [
    ...new Set(listeners.map(({ port, protocol }) => (protocol === 'udp' ? `${port}/udp` : String(port)))),
  ];
  return `${ports.length === 1 ? 'port' : 'ports'} ${listInProse(ports)}`;
}

function stillThere({ after }: Evidence, left: Member[]): string {
  const holders = left.filter(({ pid }) => listenersOf(after, pid).length > 0);
  if (holders.length === 0) return `${labels(left)} ${left.length === 1 ? 'is' : 'are'} still running`;
  const ports = portsInProse(holders.flatMap(({ pid }) => listenersOf(after, pid)));
  return `${labels(holders)} still ${holders.length === 1 ? 'holds' : 'hold'} ${ports}`;
}

function forwardingFix({ scripts }: Evidence, member: Member, signal: string): string {
  const script = scripts[member.pid];
  if (!isShell(member)) return `handle ${signal} in it: send it on to each child, wait for them, and only then exit.`;
  if (script?.repaired)
    return `change the "${inProse(script.name)}" script to \`${inProse(script.repaired, 200)}\`, so that the command takes the shell's place.`;
  const name = signal.replace(/^SIG/, '');
  return `start the last command with \`exec\`, so that it takes the shell's place. If the shell has to stay, run the command with \`&\`, then \`trap 'kill -TERM $!; wait' ${name}\` and \`wait\`.`;
}

export function notForwarded(evidence: Evidence, member: Member, left: Member[]): RehearsalFinding {
  const signal = arrivals(member)[0]?.signal ?? VIAS[evidence.via].signal;
  const outcome = `so ${stillThere(evidence, left)}.`;
  const clauses: Explanation['clauses'] = ['kill.pid-positive', 'process.reparenting'];
  const killer = member.exit?.signal === 'SIGKILL' ? evidence.shutdown.byPid(member.exit.senderPid) : undefined;
  if (killer && killer !== member) {
    return finding('not-forwarded', killer, {
      title: `${label(killer)} ended ${label(member)} with SIGKILL, ${outcome}`,
      cause: 'SIGKILL cannot be caught, so its receiver had no chance to stop its own children.',
      clauses,
      next: 'send SIGTERM first and wait, or signal the whole process group.',
    });
  }
  const parts = { clauses, next: forwardingFix(evidence, member, signal) };
  if (!member.exit) {
    return finding('not-forwarded', member, {
      title: `${label(member)} took ${signal} without passing it on, ${outcome}`,
      cause: isShell(member)
        ? 'A shell forwards nothing by itself, and puts off a trap until its foreground command has ended.'
        : `It handles ${signal}, but sent its children no signal.`,
      ...parts,
    });
  }
  const ending = member.exit.signal
    ? `died of ${member.exit.signal}`
    : `exited${wasTold(member) ? ` on ${signal}` : ''}`;
  return finding('not-forwarded', member, {
    title: `${label(member)} ${ending} without passing ${wasTold(member) ? 'it' : signal} on, ${outcome}`,
    cause: isShell(member)
      ? 'A shell does not forward signals to the commands that it runs.'
      : 'A signal reaches one process, and its children run on when it ends.',
    ...parts,
  });
}

export function outsideForeground({ via, foregroundPgid, top }: Evidence, member: Member): RehearsalFinding {
  const { signal } = VIAS[via];
  return finding('outside-foreground', member, {
    title: `${via === 'ctrl-c' ? 'Ctrl-C' : 'The hang-up'} never reached ${label(member)}.`,
    cause:
      member.sid === top.sid
        ? `It is in process group ${member.pgid}, and the terminal's foreground group is ${foregroundPgid}.`
        : `It is in session ${member.sid}, away from the terminal, as \`setsid\` and \`detached: true\` arrange.`,
    consequence: `The terminal did not send it ${signal}, and nobody passed that on.`,
    clauses: [via === 'ctrl-c' ? 'terminal.foreground' : 'terminal.hangup'],
    next: `keep it in its parent's group, or have ${member.parent ? label(member.parent) : 'its parent'} pass ${signal} on to it.`,
  });
}

export function slowExit({ graceMs }: Evidence, member: Member): RehearsalFinding {
  const signal = (firstTaken(member) ?? member.sent[0])?.signal ?? 'the signal';
  return finding('slow-exit', member, {
    title: `${label(member)} ${firstTaken(member) ? 'took' : 'was sent'} ${signal}, but had not ended after ${duration(graceMs)}.`,
    cause: 'Either its clean-up takes longer than the grace period, or its handler never leads to an exit.',
    consequence: 'A supervisor would now send SIGKILL, and whatever it was doing would be cut short.',
    clauses: ['signal.handled'],
    next: 'make the handler end the process: close idle connections, clear timers, and give the clean-up a deadline. If it needs the time, raise the grace period.',
  });
}

export function reloads({ graceMs }: Evidence, member: Member): RehearsalFinding {
  return finding('slow-exit', member, {
    title: `${label(member)} handles SIGHUP, and was still running after ${duration(graceMs)}.`,
    cause: 'Many servers take SIGHUP as an order to reload, not to exit.',
    consequence: 'Nothing follows a hang-up, so it would run on with no terminal.',
    clauses: ['terminal.hangup', 'signal.handled'],
    next: 'stop it with SIGTERM before its terminal closes, or start it from a wrapper that turns SIGHUP into SIGTERM. If it is only slow, raise the grace period.',
  });
}

export function survivor({ graceMs }: Evidence, member: Member, signal: string): RehearsalFinding {
  const title = `${label(member)} was still running after ${duration(graceMs)}.`;
  const clauses: Explanation['clauses'] = ['process.reparenting'];
  if (wasTold(member)) {
    return finding('survivor', member, {
      title,
      cause: 'A signal was sent to it, and did not end it.',
      clauses,
      next: `make it exit on ${signal}.`,
    });
  }
  const parent = member.parent ? label(member.parent) : 'its parent';
  const cause = member.parent?.wasGone
    ? `No signal reached it: it was cut loose as a daemon when ${parent} exited, before the shutdown.`
    : `No signal reached it${member.wasBornInShutdown ? `: ${parent} started it during the shutdown` : ''}.`;
  const next = member.parent?.wasGone
    ? 'run it in the foreground, or record its pid and stop it on shutdown.'
    : `have ${parent} stop it and wait for it.`;
  return finding('survivor', member, { title, cause, clauses, next });
}

export function portHeld(member: Member, listeners: Listener[]): RehearsalFinding {
  return finding('port-held', member, {
    title: `${label(member)} still holds ${portsInProse(listeners)}.`,
    cause: 'A port stays taken while any process has its socket open, even one that only inherited it.',
    consequence: 'The next start would fail with EADDRINUSE.',
    clauses: [],
    next: 'end it with the rest of the app. If it has no use for the socket, make that close-on-exec or close it after the fork.',
  });
}

export function doubleDelivery(member: Member, signal: string, other: Sent['by'], forwarder: Member): RehearsalFinding {
  const first = typeof other === 'string' ? `the ${other}` : label(other);
  const arrived = arrivals(member).filter((event) => event.signal === signal).length;
  return finding('double-delivery', forwarder, {
    title: `${label(member)} is sent ${signal} twice: by ${first}, and again by ${label(forwarder)}.`,
    cause: `${label(forwarder)} passes on a signal that ${other === 'terminal' ? 'the terminal gives the whole foreground group' : 'its child gets anyway'}.`,
    consequence: 'Many programs take a second one as an order to quit at once, or run their clean-up twice.',
    facts: arrived > 1 ? [] : [{ label: 'In this run', value: 'only one was delivered, by the luck of timing' }],
    clauses: [other === 'terminal' ? 'terminal.foreground' : 'kill.pid-group'],
    next: `have ${label(forwarder)} wait for its child without forwarding ${signal}, or start the child in a process group of its own. If it is not yours to change, run the program without it.`,
  });
}

export function parentLeftFirst({ scripts }: Evidence, parent: Member, children: Member[]): RehearsalFinding {
  const ends = children.map(({ exit }) => exit?.time ?? Infinity);
  const lead = Math.max(...ends) - (parent.exit?.time ?? 0);
  const repaired = scripts[parent.pid]?.repaired;
  return finding('parent-left-first', parent, {
    title: `${label(parent)} ended while ${labels(children)} ${children.length === 1 ? 'was' : 'were'} still cleaning up.`,
    cause: `The signal was delivered, but the parent did not wait${Number.isFinite(lead) ? ` for the ${duration(lead)} that were still needed` : ''}.`,
    consequence:
      "The app looks finished too early. When its top process is a container's pid 1, the kernel kills the rest at that moment.",
    clauses: ['process.reparenting', 'linux.namespace-init'],
    next: isShell(parent)
      ? `start the command with \`exec\`${repaired ? ` (\`${inProse(repaired, 200)}\`)` : ''}, or \`wait\` for it again after the trap has run.`
      : 'wait for the children to exit before exiting.',
  });
}

export function failedKill(member: Member, call: CallEvent): RehearsalFinding {
  return finding('failed-kill', member, {
    cause: 'The kernel refused the call, so nothing was sent.',
    clauses: ['kill.failure-sends-nothing'],
    next: 'check the target of the call, and do not ignore its result.',
    ...call.explanation,
    title: `${label(member)} called \`${callInWords(call)}\` during the shutdown, and it failed with ${call.result}.`,
  });
}
