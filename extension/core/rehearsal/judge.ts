import { displayName, isShell } from '../process/name';
import { exitInWords, senderInWords } from '../trace/narration';
import { judgeDoubleDeliveries, judgeEarlyLeavers, judgeFailedCalls } from './behaviour-faults';
import { arrivals, type Evidence, evidenceOf, label, type Observation } from './evidence';
import { isConsequence, type ProcessAccount, type RehearsalFinding, type RehearsalReport } from './report';
import { ancestorsOf, type Member, type Sent } from './shutdown';
import { judgeSurvivors } from './survivors';

/** What a script's own words cause: its shell's conduct, and what `&`, `nohup` and `setsid` do to a command. */
function withScript({ shutdown, scripts }: Evidence, finding: RehearsalFinding): RehearsalFinding {
  const member = shutdown.byPid(finding.pid);
  if (!member || isConsequence(finding)) return finding;
  const own = scripts[member.pid];
  const isInherited = finding.code === 'ignored' || finding.code === 'outside-foreground';
  const script =
    own ?? (isInherited && member.parent && isShell(member.parent) ? scripts[member.parent.pid] : undefined);
  const execHelps = own && (finding.code === 'not-forwarded' || finding.code === 'parent-left-first');
  return script ? { ...finding, script: execHelps ? script : { ...script, repaired: undefined } } : finding;
}

function account({ shutdown, time, before }: Evidence, member: Member): ProcessAccount {
  const since = (moment: number): number => Math.max(0, Math.round((moment - time) * 10) / 10);
  const nameOf = (by: Sent['by']): string => (typeof by === 'string' ? `the ${by}` : label(by));
  const received = arrivals(member).map((event) => {
    const sender = event.senderPid === before.source.selfPid ? 'rehearsal' : shutdown.byPid(event.senderPid);
    const { signal, senderPid, effect = 'unknown' } = event;
    return {
      signal,
      from: sender ? nameOf(sender) : senderInWords(event),
      senderPid,
      effect,
      afterMs: since(event.time),
    };
  });
  const undelivered = member.exit
    ? []
    : member.sent.filter((sent) => !received.some(({ signal }) => signal === sent.signal));
  for (const { signal, by, time: sentAt } of undelivered) {
    const senderPid = typeof by === 'string' ? null : by.pid;
    received.push({ signal, from: nameOf(by), senderPid, effect: 'pending', afterMs: since(sentAt) });
  }
  const { pid, ppid, exit } = member;
  return {
    pid,
    ppid,
    name: displayName(member),
    depth: [...ancestorsOf(member)].filter(({ wasGone }) => !wasGone).length,
    received,
    ended: exit ? { how: exitInWords(exit), code: exit.code, signal: exit.signal, afterMs: since(exit.time) } : null,
  };
}

/** Each process, followed by those that it started. */
function inTreeOrder(shutdown: Member[]): Member[] {
  const ordered: Member[] = [];
  const waiting = shutdown.filter(({ parent }) => !parent).reverse();
  for (let member = waiting.pop(); member; member = waiting.pop()) {
    ordered.push(member);
    for (const child of member.children.toReversed()) waiting.push(child);
  }
  return ordered;
}

export function judge(observation: Observation): RehearsalReport {
  const evidence = evidenceOf(observation);
  const failedCalls = judgeFailedCalls(evidence);
  const findings = [
    ...failedCalls.values(),
    ...judgeDoubleDeliveries(evidence),
    ...judgeEarlyLeavers(evidence),
    ...judgeSurvivors(evidence, new Set(failedCalls.keys())),
  ]
    // The processes that a fix would act on are gone once the rehearsal is over.
    .map((finding) => ({ ...finding, explanation: { ...finding.explanation, fixes: [] } }))
    .map((finding) => withScript(evidence, finding));
  const { via, graceMs, shutdown } = evidence;
  const processes = inTreeOrder(shutdown.all).filter(({ wasGone }) => !wasGone);
  const clean = findings.length === 0 && shutdown.running.size === 0;
  return { clean, via, graceMs, findings, processes: processes.map((member) => account(evidence, member)) };
}
