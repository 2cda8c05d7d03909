import { type CallRecord, type KernelRecord, SIGNAL_FLAGS, type SignalRecord } from './records';

/** A sender can lose the processor before its call returns. A 32-bit program's call is never reported at all. */
const LONGEST_WAIT_MS = 1000;
const MOST_WAITING = 50_000;

/** A record, or a call together with the signals that it led to. */
export type Step = Exclude<KernelRecord, CallRecord> | Sent;

export interface Sent {
  kind: 'sent';
  time: number;
  call: CallRecord | undefined;
  signals: SignalRecord[];
  isComplete: boolean;
}

/** The kernel reports a call when it returns, which is after its signals. A trace has the call first. */
export class Pairing {
  private steps: Step[] = [];
  /** By the sending thread. */
  private readonly open = new Map<number, Sent>();

  add(record: KernelRecord): void {
    if (record.kind === 'call') {
      const sent = this.sentBy(record.tid, record);
      sent.call = record;
      this.complete(record.tid);
    } else if (record.kind === 'signal' && record.flags & SIGNAL_FLAGS.byCall && record.senderTid) {
      this.sentBy(record.senderTid, record).signals.push(record);
    } else {
      this.steps.push(record);
    }
  }

  /** The steps that nothing can still come before. `now` is how far the ring has been read. */
  take(now: number): Step[] {
    for (const [tid, { time }] of this.open)
      if (now - time > LONGEST_WAIT_MS || this.steps.length > MOST_WAITING) this.complete(tid);
    const waiting = this.steps.findIndex((step) => step.kind === 'sent' && !step.isComplete);
    return this.steps.splice(0, waiting < 0 ? this.steps.length : waiting);
  }

  private sentBy(tid: number, { time, signal }: SignalRecord | CallRecord): Sent {
    const earlier = this.open.get(tid);
    if (earlier?.signals[0]?.signal === signal) return earlier;
    this.complete(tid);
    const sent: Sent = { kind: 'sent', time, call: undefined, signals: [], isComplete: false };
    this.open.set(tid, sent);
    this.steps.push(sent);
    return sent;
  }

  private complete(tid: number): void {
    const sent = this.open.get(tid);
    if (sent) sent.isComplete = true;
    this.open.delete(tid);
  }
}
