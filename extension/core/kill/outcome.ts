export type Effect =
  | 'none'
  | 'terminates'
  | 'dumps-core'
  | 'stops'
  | 'continues'
  | 'handled'
  | 'ignored'
  | 'pending'
  | 'discarded'
  | 'awaited'
  | 'unknown';

export type EffectReason =
  | 'null-signal'
  | 'not-sent'
  | 'default-action'
  | 'resumes'
  | 'handler'
  | 'node-handler'
  | 'ignored'
  | 'ignored-by-default'
  | 'not-stopped'
  | 'kernel-thread'
  | 'zombie'
  | 'namespace-init'
  | 'orphaned-group'
  | 'blocked'
  | 'stopped'
  | 'frozen'
  | 'uninterruptible'
  | 'sigwait'
  | 'signalfd'
  | 'traced'
  | 'unreadable';

export interface Outcome {
  effect: Effect;
  reason: EffectReason;
  /** What the prediction had to assume, as a sentence. */
  guess?: string;
}

export const NOT_SENT: Outcome = { effect: 'none', reason: 'not-sent' };

const REASON_SUMMARIES: Partial<Record<EffectReason, string>> = {
  'null-signal': 'sends nothing',
  'not-sent': 'not sent',
  'node-handler': 'handled if it has a listener, else ends it',
  'ignored-by-default': 'ignored by default',
  'not-stopped': 'not stopped, so nothing happens',
  'kernel-thread': 'ignored by a kernel thread',
  zombie: 'no effect on a zombie',
  'namespace-init': 'dropped, as init has no handler',
  'orphaned-group': 'dropped, as its group is orphaned',
  blocked: 'blocked, will stay pending',
  stopped: 'pending until it is continued',
  frozen: 'pending until it is thawed',
  uninterruptible: 'waits on the kernel',
  sigwait: 'taken by sigwait',
  signalfd: 'taken by a signalfd',
  traced: 'its tracer decides',
  unreadable: 'effect unknown',
};

const EFFECT_SUMMARIES: Partial<Record<Effect, string>> = {
  terminates: 'ends it',
  'dumps-core': 'ends it with a core dump',
  stops: 'stops it',
  continues: 'continues it',
  handled: 'runs its handler',
};

/** A few words, to stand beside a signal's name. */
export function outcomeSummary({ effect, reason, guess }: Outcome): string {
  const summary = REASON_SUMMARIES[reason] ?? EFFECT_SUMMARIES[effect] ?? effect;
  return guess && !['node-handler', 'uninterruptible'].includes(reason) ? `probably ${summary}` : summary;
}

/** Whether the sender would be surprised that kill() succeeded. */
export function isFutile({ effect }: Pick<Outcome, 'effect'>): boolean {
  return effect === 'ignored' || effect === 'pending' || effect === 'discarded';
}
