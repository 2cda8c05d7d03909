import type { SendReport } from '../../core/kill/send-report';
import type { SendEvent } from '../../core/trace/events';
import type { Host } from '../../host/host';
import type { TracerClient } from '../../trace/ptrace/client';
import type { SendRequest } from '../check';
import { send } from '../send';

type Unstamped = Omit<SendEvent, 'time'>;

export function sendEvents(
  { receivers, signalName }: SendReport,
  source: SendEvent['source'],
  value?: number,
): Unstamped[] {
  return receivers.map(({ process: { pid }, result, explanation }) => ({
    ...{ type: 'send', pid, signal: signalName, result, source, value },
    explanation: result === 'ok' ? undefined : explanation,
  }));
}

/** Sends through the one door, and puts the send into the trace ahead of whatever it causes. */
export async function recordedSend(
  host: Host,
  tracer: TracerClient,
  request: SendRequest,
  source: SendEvent['source'],
  readOnly = false,
): Promise<SendReport> {
  let events: Unstamped[] = [];
  await tracer.request('expectSend', null);
  try {
    const report = await send(host, request, { readOnly });
    events = sendEvents(report, source, request.value);
    return report;
  } finally {
    // A tracer that has died since is reported by its owner, and the signal was sent all the same.
    await tracer.request('record', { events }).catch(() => {});
  }
}
