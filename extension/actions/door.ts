import type { Call } from '../core/kill/calls';
import { checkedInt } from '../core/text/input';
import type { Host } from '../host/host';

export class ReadOnlyError extends Error {
  override readonly name = 'ReadOnlyError';
}

/** One call that went to the kernel. */
export interface SendRecord {
  /** Milliseconds since the epoch. */
  time: number;
  call: Call;
  signal: number;
  signalName: string;
  value?: number | undefined;
  result: string;
  /** A step of a graceful stop, which has no report of its own. */
  isStep?: boolean;
}

export interface SendPolicy {
  readOnly?: boolean;
  record?(record: SendRecord): void;
}

export function assertSendingAllowed(policy: SendPolicy): void {
  if (policy.readOnly) throw new ReadOnlyError('Nothing was sent: the setting sigscope.readOnly is on.');
  if (!['', '0'].includes(process.env.SIGSCOPE_READ_ONLY ?? '')) {
    throw new ReadOnlyError('Nothing was sent: SIGSCOPE_READ_ONLY is set.');
  }
}

/** Every signal that a user asks for leaves through here. Returns `ok` or the errno's name. */
export async function throughDoor(
  host: Host,
  policy: SendPolicy,
  call: Call,
  signal: number,
  value?: number,
): Promise<string> {
  assertSendingAllowed(policy);
  checkedInt(call.pid, 'pid');
  checkedInt(signal, 'signal');
  if (call.process && (call.pid <= 0 || call.pid !== call.process.pid))
    throw new Error('A call must name its own process.');
  // A traced or killed receiver can react before the call returns, so the time is taken first.
  const time = Date.now();
  const result = await host.signal(call, signal, value);
  policy.record?.({ time, call, signal, signalName: host.signals.nameOf(signal), value, result });
  return result;
}
