// See thaw-guard.ts. It goes by pid alone, since a read of /proc may be the very thing that hangs.
import { createInterface } from 'node:readline';
import { currentHost } from '../../host';
import { throughDoor } from '../door';

/** A stop that is at work freezes, and then kills, within milliseconds. */
const SILENCE_MS = 3000;

const frozen = new Set<number>();

async function thaw(): Promise<void> {
  const host = currentHost();
  for (const pid of frozen) {
    frozen.delete(pid);
    await throughDoor(host, {}, { pid }, host.signals.numberOf('SIGCONT'));
  }
}

process.title = 'sigscope-thaw';
const silence = setTimeout(() => void thaw(), SILENCE_MS).unref();
createInterface({ input: process.stdin })
  .on('line', (line) => {
    if (/^[1-9]\d*$/.test(line)) frozen.add(Number(line));
    silence.refresh();
  })
  .on('close', () => void thaw());
