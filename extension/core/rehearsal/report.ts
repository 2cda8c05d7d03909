// What a rehearsal asks for and what it finds. Both cross process boundaries as JSON.
import type { WhyCode } from '../diagnosis/diagnose';
import type { Finding } from '../explain/explanation';
import { InputError, parseDuration } from '../text/input';
import { count, countProcesses, messageOf, printable } from '../text/text';
import type { SignalName, TracedEffect, TraceEvent, TraceStart } from '../trace/events';

export const VIAS = {
  term: {
    signal: 'SIGTERM',
    words: 'SIGTERM to the top process',
    like: 'as docker stop, Kubernetes and most supervisors do',
  },
  'ctrl-c': { signal: 'SIGINT', words: 'Ctrl-C on its terminal', like: 'as a person in a shell does' },
  hangup: { signal: 'SIGHUP', words: 'closing its terminal', like: 'as an ended task or a dropped SSH session does' },
} as const;

export type Via = keyof typeof VIAS;

export type Readiness = { afterMs: number } | { port: number } | { output: string };

export interface RehearsalPlan {
  command: string[];
  cwd: string;
  /** Added to the environment. */
  env?: Record<string, string>;
  via: Via;
  ready: Readiness;
  readyTimeoutMs: number;
  graceMs: number;
}

export const DEFAULTS = { via: 'term', after: '2s', readyTimeout: '30s', grace: '5s' } as const;

export type RehearsalCode =
  | 'survivor'
  | 'not-forwarded'
  | 'double-delivery'
  | 'parent-left-first'
  | 'slow-exit'
  | 'failed-kill'
  | 'port-held'
  | WhyCode;

/** A script in a package.json. */
export interface ScriptOrigin {
  packageJson: string;
  name: string;
  text: string;
  /** The script with `exec` in it, where that is certainly right. */
  repaired?: string;
}

export interface RehearsalFinding extends Finding<RehearsalCode> {
  script?: ScriptOrigin;
}

/** Times count from the moment of the shutdown. */
export interface ProcessAccount {
  pid: number;
  ppid: number;
  name: string;
  /** How far below the top process it is. */
  depth: number;
  received: { signal: SignalName; from: string; senderPid: number | null; effect: TracedEffect; afterMs: number }[];
  /** Null when it was still running at the end of the grace period. */
  ended: { how: string; code?: number; signal?: SignalName; afterMs: number } | null;
}

export interface RehearsalReport {
  clean: boolean;
  via: Via;
  graceMs: number;
  /** Causes come before their consequences. */
  findings: RehearsalFinding[];
  processes: ProcessAccount[];
}

export type RehearsalFailureCode = 'cannot-start' | 'exited-early' | 'never-ready' | 'tracer-died' | 'cancelled';

/** Why there is no verdict. */
export interface RehearsalFailure {
  code: RehearsalFailureCode;
  message: string;
  /** The last lines that the app wrote. */
  output: string[];
}

export type RehearsalOutcome = { report: RehearsalReport } | { failure: RehearsalFailure };

/** What the editor shows. */
export type RehearsalPage = { title: string } & ({ step: string } | RehearsalOutcome);

/** From the process that rehearses for the editor. */
export type RehearsalMessage = { start: TraceStart } | { events: TraceEvent[] } | { step: string } | RehearsalOutcome;

export function readyPattern(source: string): RegExp {
  if (source === '') throw new InputError('The pattern to wait for is empty.');
  try {
    return new RegExp(source, 'm');
  } catch (error) {
    throw new InputError(`${printable(messageOf(error))}.`);
  }
}

export function parseGrace(text: string): number {
  const ms = parseDuration(text);
  if (ms === 0) throw new InputError('The grace period must be longer than 0: no app can end in no time.');
  return ms;
}

/** Consequences are told in full only when there is no cause to tell. */
export function byWeight(findings: RehearsalFinding[]): { inFull: RehearsalFinding[]; inBrief: RehearsalFinding[] } {
  const causes = findings.filter((finding) => !isConsequence(finding));
  return causes.length > 0
    ? { inFull: causes, inBrief: findings.filter(isConsequence) }
    : { inFull: findings, inBrief: [] };
}

/** These follow from another finding, where there is one. */
export const isConsequence = ({ code }: Finding): boolean => code === 'survivor' || code === 'port-held';

export function duration(ms: number): string {
  return ms < 1000 ? `${Math.round(ms)} ms` : `${Number((ms / 1000).toFixed(1))} s`;
}

export function verdict({ clean, via, graceMs, findings, processes }: RehearsalReport): string {
  const { words } = VIAS[via];
  const last = processes.reduce((latest, { ended }) => Math.max(latest, ended?.afterMs ?? 0), 0);
  if (clean) return `Clean: ${countProcesses(processes.length)} ended within ${duration(last)} of ${words}.`;
  const running = processes.filter(({ ended }) => !ended).length;
  const left = running > 0 ? `, and ${countProcesses(running)} still running ${duration(graceMs)}` : '';
  return `Not clean: ${count(findings.length, 'finding')}${left} after ${words}.`;
}

export function receiptInWords({ received }: ProcessAccount): string {
  const each = received.map(
    ({ signal, from, effect }) =>
      `${signal} from ${from}${/^(ignored|pending|discarded)$/.test(effect) ? ` (${effect})` : ''}`,
  );
  return [...new Set(each)].join(', then ') || 'no signal';
}

export function endingInWords({ ended }: ProcessAccount): string {
  return ended ? `${ended.how} after ${duration(ended.afterMs)}` : 'still running';
}
