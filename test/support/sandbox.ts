// Importing this file is how a test that sends signals refuses to run outside the private namespaces.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const stage = process.env.SIGSCOPE_STAGE;
if (!stage || !process.env.SIGSCOPE_SANDBOX || readFileSync('/proc/1/comm', 'utf8') !== 'tini\n') {
  throw new Error('This test sends signals, so it runs only in the namespaces that `npm test` sets up.');
}

export const staged = (...path) => join(stage, ...path);
export const cliPath = staged('dist/cli.js');

/** False without real root, where only one uid is mapped. In CI nothing may skip. */
export const hasManyUids = !/^\s*0\s+\d+\s+1\n$/.test(readFileSync('/proc/self/uid_map', 'utf8'));
if (!hasManyUids && process.env.CI) throw new Error('CI must run as root: some tests need several uids.');

export function needsManyUids(context) {
  context.skip(!hasManyUids, 'needs several uids, which takes real root');
}

export const USER = hasManyUids ? 1234 : 0;
export const OTHER_USER = 4321;

/** Root is never refused, so the product runs as an ordinary uid, or at least without capabilities. */
export function asUser(command, uid = USER) {
  if (!hasManyUids) return ['setpriv', '--bounding-set=-all', '--inh-caps=-all', ...command];
  return ['setpriv', '--reuid', String(uid), '--regid', String(uid), '--clear-groups', ...command];
}
