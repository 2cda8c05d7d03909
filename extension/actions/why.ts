import { setTimeout as delay } from 'node:timers/promises';
import { resolveTarget } from '../core/kill/calls';
import { diagnose, type WhyCode } from '../core/diagnosis/diagnose';
import { withSideNotes } from '../core/diagnosis/side-notes';
import type { Finding } from '../core/explain/explanation';
import type { SendReport } from '../core/kill/send-report';
import type { Snapshot } from '../core/process/snapshot';
import type { Target } from '../core/process/target';
import type { Host } from '../host/host';
import { check, predictCall, sendingOf } from './check';
import { type Management, whoManages } from './managers';

/** Healthy processes pass through state D all the time. */
const SECOND_LOOK_MS = 150;

export interface Diagnosis {
  findings: Finding<WhyCode>[];
  /** What the signal would do, or why the target or the signal is no good. */
  precheck: SendReport;
}

export function diagnoseNow(snapshot: Snapshot, target: Target, signal: number): Diagnosis {
  const precheck = check(snapshot, { target, signal });
  if (precheck.result === 'EINVAL') return { findings: [], precheck };
  const sending = sendingOf(snapshot, { signal });
  const receivers = resolveTarget(snapshot, target).calls.flatMap(
    (call) => predictCall(sending, call).prediction.receivers,
  );
  // Members of one group can lead to the same culprit.
  const findings = receivers.flatMap((receiver) => diagnose(sending, receiver));
  const distinct = [...new Map(findings.map((each) => [`${each.code} ${each.pid}`, each])).values()];
  const [only] = receivers.length === 1 && distinct.length === 0 ? receivers : [];
  return {
    findings: distinct,
    precheck: only ? { ...precheck, explanation: withSideNotes(sending, only, precheck.explanation) } : precheck,
  };
}

export async function why(
  host: Pick<Host, 'snapshot'>,
  target: Target,
  signal: number,
): Promise<Diagnosis & { management: Management }> {
  const snapshot = await host.snapshot();
  const management = await whoManages(snapshot, target);
  const first = { ...diagnoseNow(snapshot, target, signal), management };
  if (!first.findings.some(({ code }) => code === 'uninterruptible')) return first;
  await delay(SECOND_LOOK_MS);
  return { ...diagnoseNow(await host.snapshot(), target, signal), management };
}
