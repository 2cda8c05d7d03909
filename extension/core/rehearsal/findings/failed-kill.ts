// A call to send a signal that was refused during the shutdown.
import type { CallEvent } from '../../trace/events';
import { callInWords } from '../../trace/narration';
import { type Evidence, label, wasTold } from '../evidence';
import type { RehearsalFinding } from '../report';
import type { Member } from '../shutdown';
import { finding } from './finding';

function failedKill(member: Member, call: CallEvent): RehearsalFinding {
  return finding('failed-kill', member, {
    cause: 'The kernel refused the call, so nothing was sent.',
    clauses: ['kill.failure-sends-nothing'],
    next: 'check the target of the call, and do not ignore its result.',
    ...call.explanation,
    title: `${label(member)} ${call.pid === member.pid ? 'called' : 'had a helper call'} \`${callInWords(call)}\` during the shutdown, and it failed with ${call.result}.`,
  });
}

/** Clean-up code often signals a child that has just gone, or tries a group first and then the pid. */
function isHarmless({ shutdown }: Evidence, caller: Member, { target, result }: CallEvent): boolean {
  if (result !== 'ESRCH') return false;
  const meant = shutdown.byPid(Math.abs(target ?? 0));
  if (!meant) return false;
  const hasNeglectedChild = caller.children.some((child) => !child.exit && !wasTold(child));
  return meant.exit ? !(meant.wasGone && hasNeglectedChild) : wasTold(meant);
}

export function judgeFailedCalls(evidence: Evidence): Map<Member, RehearsalFinding> {
  const findings = new Map<Member, RehearsalFinding>();
  for (const member of evidence.shutdown.all) {
    const call = member.failedCalls.find((each) => !isHarmless(evidence, member, each));
    if (call) findings.set(member, failedKill(member, call));
  }
  return findings;
}
