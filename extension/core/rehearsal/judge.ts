import { displayName, isShell } from '../process/name';
import { exitInWords, senderInWords } from '../trace/narration';
import { judgeDoubleDeliveries, judgeEarlyLeavers, judgeFailedCalls } from './behaviour-faults';
import { arrivals, type Evidence, label } from './evidence';
import { ancestorsOf, type Life, type Sent } from './lives';
import { isConsequence, type ProcessAccount, type RehearsalFinding, type RehearsalReport } from './report';
import { judgeSurvivors } from './survivors';

/** What a script's own words cause: its shell's conduct, and what `&`, `nohup` and `setsid` do to a command. */
function withScript({ lives, scripts }: Evidence, finding: RehearsalFinding): RehearsalFinding {
  const life = lives.byPid(finding.pid);
  if (!life || isConsequence(finding)) return finding;
  const own = scripts.get(life);
  const isInherited = finding.code === 'ignored' || finding.code === 'outside-foreground';
  const script = own ?? (isInherited && life.parent && isShell(life.parent) ? scripts.get(life.parent) : undefined);
  const execHelps = own && (finding.code === 'not-forwarded' || finding.code === 'parent-left-first');
  return script ? { ...finding, script: execHelps ? script : { ...script, repaired: undefined } } : finding;
}

function account({ lives, time, before }: Evidence, life: Life): ProcessAccount {
  const since = (moment: number): number => Math.max(0, Math.round((moment - time) * 10) / 10);
  const nameOf = (by: Sent['by']): string => (typeof by === 'string' ? `the ${by}` : label(by));
  const received = arrivals(life).map((event) => {
    const sender = event.senderPid === before.source.selfPid ? 'rehearsal' : lives.byPid(event.senderPid);
    const { signal, senderPid, effect = 'unknown' } = event;
    return {
      signal,
      from: sender ? nameOf(sender) : senderInWords(event),
      senderPid,
      effect,
      afterMs: since(event.time),
    };
  });
  const undelivered = life.exit
    ? []
    : life.sent.filter((sent) => !received.some(({ signal }) => signal === sent.signal));
  for (const { signal, by, time: sentAt } of undelivered) {
    const senderPid = typeof by === 'string' ? null : by.pid;
    received.push({ signal, from: nameOf(by), senderPid, effect: 'pending', afterMs: since(sentAt) });
  }
  const { pid, ppid, exit } = life;
  return {
    pid,
    ppid,
    name: displayName(life),
    depth: [...ancestorsOf(life)].filter(({ wasGone }) => !wasGone).length,
    received,
    ended: exit ? { how: exitInWords(exit), code: exit.code, signal: exit.signal, afterMs: since(exit.time) } : null,
  };
}

/** Each process, followed by those that it started. */
function inTreeOrder(lives: Life[]): Life[] {
  const ordered: Life[] = [];
  const waiting = lives.filter(({ parent }) => !parent).reverse();
  for (let life = waiting.pop(); life; life = waiting.pop()) {
    ordered.push(life);
    for (const child of life.children.toReversed()) waiting.push(child);
  }
  return ordered;
}

export function judge(evidence: Evidence): RehearsalReport {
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
  const { via, graceMs, lives } = evidence;
  const processes = inTreeOrder(lives.all).filter(({ wasGone }) => !wasGone);
  const clean = findings.length === 0 && lives.running.size === 0;
  return { clean, via, graceMs, findings, processes: processes.map((life) => account(evidence, life)) };
}
