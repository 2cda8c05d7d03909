// Node.js has threads from its start, and so cannot enter a new user namespace itself. util-linux does it.
import { spawnSync } from 'node:child_process';
import { printable } from '../../core/text/text';
import { RehearsalError } from './failure';

const AS_ROOT = ['--pid', '--fork', '--kill-child', '--mount-proc'];
const WITHOUT_ROOT = ['--user', '--map-current-user', ...AS_ROOT];

/** The words to put before a command, so that it runs as pid 1 of a new PID namespace. */
export function initPrefix(): string[] {
  let refusal = '';
  for (const options of process.geteuid?.() === 0 ? [AS_ROOT, WITHOUT_ROOT] : [WITHOUT_ROOT]) {
    const { status, stderr, error } = spawnSync('unshare', [...options, '/bin/sh', '-c', ':'], { encoding: 'utf8' });
    if (status === 0) return ['unshare', ...options];
    refusal = printable(stderr?.trim().split('\n')[0] ?? '', 200);
    if (error || /(unrecognized|unknown|invalid) option/.test(refusal))
      throw new RehearsalError('cannot-start', 'Running the app as pid 1 needs unshare from util-linux 2.35 or later.');
  }
  throw new RehearsalError(
    'cannot-start',
    `The app cannot run as pid 1: this system forbids a new PID namespace, even inside a user namespace (${refusal}). Rehearse as root on the host, or allow unprivileged user namespaces.`,
  );
}
