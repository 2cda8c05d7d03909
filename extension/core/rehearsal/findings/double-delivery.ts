// Signals that reach a child past the parent whose job it is to stop it.
import { isShell } from '../../process/name';
import { count, listInProse } from '../../text/text';
import { arrivals, type Evidence, label, senderLabel } from '../evidence';
import { hasOwnHandler } from '../handlers';
import type { RehearsalFinding } from '../report';
import { ancestorsOf, type Member, type Sent } from '../shutdown';
import { finding } from './finding';

const GROUP_SETTINGS: [RegExp, string][] = [
  [/\bsupervisord\b/, 'set `stopasgroup=false`, and keep `killasgroup=true` for the final SIGKILL'],
  [/\bdumb-init\b/, 'run it as `dumb-init --single-child`'],
  [/\btini\b/, 'drop its `-g` option'],
  [/^\S*\btimeout /, 'run it as `timeout --foreground`'],
];

function signalOnlyMaster(sender: Member, master: Member): string {
  const setting = GROUP_SETTINGS.find(([program]) => program.test(sender.argv.slice(0, 2).join(' ')))?.[1];
  return `have ${label(sender)} signal ${label(master)} alone${setting ? `: ${setting}` : ''}.`;
}

/** The process that signalled a whole group, with `inside` in it. */
function groupSender(sends: Sent[], inside: Member): Member | undefined {
  const isShared = ({ by, time, toGroup }: Sent): boolean =>
    toGroup === true && inside.sent.some((sent) => sent.by === by && sent.time === time);
  const by = sends.find(isShared)?.by;
  return typeof by === 'string' ? undefined : by;
}

function doubleDelivery(member: Member, sends: Sent[], signal: string, forwarder: Member): RehearsalFinding {
  const senders = [...new Set(sends.map(({ by }) => by))];
  const arrived = arrivals(member).filter((event) => event.signal === signal).length;
  const [times, first] = [sends.length === 2 ? 'twice' : `${sends.length} times`, senders[0]];
  const again = listInProse(senders.slice(1).map(senderLabel));
  const told = {
    consequence: 'Many programs take a second one as an order to quit at once, or run their clean-up twice.',
    facts:
      arrived >= sends.length
        ? []
        : [{ label: 'In this run', value: `${count(arrived, 'delivery', 'deliveries')}, by the luck of timing` }],
  };
  const supervisor = groupSender(sends, forwarder);
  if (supervisor) {
    return finding('double-delivery', supervisor, {
      ...told,
      title: `${label(supervisor)} signals a whole process group, so ${label(member)} is sent ${signal} ${times}.`,
      cause: `${label(forwarder)} stops its own children, which is right. The signal to the group reaches them first, in the middle of their work.`,
      clauses: ['kill.pid-group'],
      next: signalOnlyMaster(supervisor, forwarder),
    });
  }
  const isTerminal = senders.includes('terminal');
  return finding('double-delivery', forwarder, {
    ...told,
    title: `${label(member)} is sent ${signal} ${times}: by ${senderLabel(first ?? forwarder)}, and again by ${again}.`,
    cause: `${label(forwarder)} passes on a signal that ${isTerminal ? 'the terminal gives the whole foreground group' : 'its child gets anyway'}.`,
    clauses: [isTerminal ? 'terminal.foreground' : 'kill.pid-group'],
    next: `have ${label(forwarder)} wait for its child without forwarding ${signal}, or start the child in a process group of its own. If it is not yours to change, run the program without it.`,
  });
}

/** Counts sends, not arrivals: two that come close together merge by chance, and a verdict must not rest on chance. */
function judgeRepeats(evidence: Evidence, member: Member): RehearsalFinding[] {
  return [...new Set([evidence.trigger.signal, 'SIGTERM'])].flatMap((signal) => {
    const sends = member.sent.filter((sent) => sent.signal === signal);
    const senders = [...new Set(sends.map(({ by }) => by))];
    const forwarder = senders.findLast((by) => typeof by !== 'string');
    if (!forwarder || senders.length < 2 || !hasOwnHandler(evidence, member, signal)) return [];
    return doubleDelivery(member, sends, signal, forwarder);
  });
}

/** A forked worker that died of a signal to the group, under a master that handles it. */
function judgeWorker(evidence: Evidence, worker: Member): RehearsalFinding[] {
  const {
    parent: master,
    exit,
    sent: [sent],
  } = worker;
  if (!master || !exit || !sent || exit.code === 0 || exit.signal === 'SIGKILL' || worker.wasBornInShutdown) return [];
  const supervisor = groupSender([sent], master);
  if (!supervisor || ![...ancestorsOf(master)].includes(supervisor)) return [];
  if (worker.programs.length > 0 || isShell(master) || !hasOwnHandler(evidence, master, sent.signal)) return [];
  return [
    finding('group-signalled', supervisor, {
      title: `${label(supervisor)} signals a whole process group, which ends ${label(worker)} before its master can stop it.`,
      cause: `${label(master)} handles ${sent.signal}, and would have let its workers finish.`,
      consequence: 'Whatever job a worker has at that moment is lost.',
      clauses: ['kill.pid-group'],
      next: signalOnlyMaster(supervisor, master),
    }),
  ];
}

/** One finding for each process at fault. */
export function judgeDeliveries(evidence: Evidence): RehearsalFinding[] {
  const { all } = evidence.shutdown;
  const findings = [judgeWorker, judgeRepeats].flatMap((judge) => all.flatMap((member) => judge(evidence, member)));
  return findings.filter(({ pid }, index) => findings.findIndex((other) => other.pid === pid) === index);
}
