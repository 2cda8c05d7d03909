import type { ProcessDetails } from '../../core/process/process';
import { picked } from '../../core/process/name';
import type { Host } from '../../host/host';
import { type SendPolicy, throughDoor } from '../door';

/** A question's signals go through the door like any other. */
export function questionSender(
  host: Host,
  policy: SendPolicy,
): (process: ProcessDetails, signal: number) => Promise<void> {
  return async (process, signal) => {
    const result = await throughDoor(host, policy, { pid: process.pid, process: picked(process) }, signal);
    if (result !== 'ok') throw new Error(`${host.signals.nameOf(signal)} could not be sent to it: ${result}.`);
  };
}
