import type { Report } from '../report';
import type { SendEvent } from './events';

export type UnstampedSend = Omit<SendEvent, 'time'>;

export function sendEvents(
  { receivers, signalName }: Report,
  source: SendEvent['source'],
  value?: number,
): UnstampedSend[] {
  return receivers.map(({ process: { pid }, result, explanation }) => ({
    ...{ type: 'send', pid, signal: signalName, result, source, value },
    explanation: result === 'ok' ? undefined : explanation,
  }));
}
