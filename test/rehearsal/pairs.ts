// For each finding, an app that has it and the same app repaired. `frozen` is in test/vm/rehearsal.test.ts.
import { puppetPath } from '../support/processes';
import { MASTER, parent, SLEEPER, STOPS_ITSELF, worker } from './apps';
import { blame, rehearse } from './run';

export const PAIRS = [
  {
    name: 'not-forwarded, survivor and port-held: a script without exec',
    broken: ['npm', '--prefix=broken', 'start'],
    repaired: ['npm', '--prefix=repaired', 'start'],
    findings: ['not-forwarded: sh', 'survivor: node', 'port-held: node'],
  },
  {
    name: 'slow-exit and not-forwarded: a Node.js cluster that keeps the signal to itself',
    broken: ['node', 'cluster.js'],
    repaired: ['node', 'cluster.js', 'forward'],
    findings: ['slow-exit: node', 'not-forwarded: node', 'survivor: node'],
  },
  {
    name: 'parent-left-first: a parent that forwards and exits',
    broken: ['tini', '-s', '--', ...parent('forward leave', worker(0.8))],
    repaired: ['tini', '-s', '--', ...parent('forward', worker(0.3))],
    findings: ['parent-left-first: parent.py'],
  },
  {
    name: 'double-delivery: a parent that forwards Ctrl-C',
    via: 'ctrl-c',
    broken: parent('forward', worker(0.2)),
    repaired: parent('', worker(0.2)),
    findings: ['double-delivery: parent.py'],
  },
  {
    name: 'slow-exit: clean-up that outlasts the grace period',
    broken: ['dumb-init', ...worker(60)],
    repaired: ['dumb-init', ...worker(0)],
    findings: ['slow-exit: worker.py'],
  },
  {
    name: 'failed-kill: killpg of a child that leads no group',
    broken: ['dumb-init', '--single-child', ...parent('killpg leave', SLEEPER)],
    repaired: ['dumb-init', '--single-child', ...parent('killpg setsid', SLEEPER)],
    findings: ['failed-kill: parent.py', 'survivor: sleep'],
  },
  {
    name: 'outside-foreground: a child in a session of its own',
    via: 'ctrl-c',
    broken: parent('setsid leave', SLEEPER),
    repaired: parent('setsid forward', SLEEPER),
    findings: ['outside-foreground: sleep', 'survivor: sleep'],
  },
  {
    name: "ignored: a script's background job",
    via: 'ctrl-c',
    broken: ['bash', '-c', 'sleep 600 & echo ready; wait'],
    repaired: ['bash', '-c', 'trap "kill \\$!; wait" INT; sleep 600 & echo ready; wait'],
    findings: ['ignored: sleep', 'survivor: sleep'],
  },
  {
    name: 'ignored and outside-foreground: nohup and setsid under a hang-up',
    via: 'hangup',
    broken: ['dash', '-c', 'sleep 600 & nohup tail -f /dev/null >/dev/null 2>&1 & setsid sleep 600 & echo ready; wait'],
    repaired: ['dash', '-c', 'sleep 600 & tail -f /dev/null & echo ready; wait'],
    findings: ['ignored: tail', 'outside-foreground: sleep', 'survivor: tail', 'survivor: sleep'],
  },
  {
    name: 'stopped-on-tty: a background job that reads the terminal',
    via: 'ctrl-c',
    broken: parent('forward setpgid', ['bash', '-c', 'echo ready; read _; exec sleep 600']),
    repaired: parent('forward setpgid', ['bash', '-c', 'echo ready; read _ </dev/null; exec sleep 600']),
    findings: ['stopped-on-tty: bash', 'survivor: bash'],
  },
  {
    name: 'blocked: a mask that a launcher passed on',
    broken: [puppetPath, 'block=15', '--', puppetPath],
    repaired: [puppetPath, 'block=15', 'unblock=15', '--', puppetPath],
    findings: ['blocked: puppet', 'survivor: puppet'],
  },
  {
    name: 'stopped: a supervisor that does not continue its child',
    broken: parent('forward', STOPS_ITSELF),
    repaired: parent('forward continue', STOPS_ITSELF),
    findings: ['stopped: dash', 'survivor: dash'],
  },
  {
    name: 'namespace-init: pid 1 with no handler, and tini in its place',
    broken: parent('killpg setsid', ['unshare', '-Urpf', puppetPath]),
    repaired: parent('killpg setsid', ['unshare', '-Urpf', 'tini', '--', puppetPath]),
    findings: ['namespace-init: puppet', 'survivor: unshare', 'survivor: puppet'],
  },
  {
    name: 'uninterruptible: a handler behind a vfork that never returns',
    broken: [puppetPath, 'exit-on=15', 'announce', 'vfork'],
    repaired: [puppetPath, 'exit-on=15'],
    findings: ['uninterruptible: puppet', 'survivor: puppet', 'survivor: puppet'],
  },
  {
    name: 'orphaned-group: a parent that pauses its child first, in a session of its own',
    broken: parent('pause forward continue setsid', SLEEPER),
    repaired: parent('pause forward continue setpgid', SLEEPER),
    findings: ['orphaned-group: sleep', 'survivor: sleep'],
  },
  {
    name: 'killed-early: a wrapper that runs out of patience',
    broken: ['timeout', '--foreground', '-k', '0.3', '600', ...worker(60)],
    repaired: ['timeout', '--foreground', '-k', '20', '600', ...worker(0.3)],
    findings: ['killed-early: timeout'],
    isOverInTime: true,
  },
  {
    name: 'crashed: a handler that throws',
    broken: ['node', 'web.js', 'throws'],
    repaired: ['node', 'web.js', 'drains'],
    findings: ['crashed: node'],
    isOverInTime: true,
  },
  {
    name: 'request-dropped: a server that exits with responses under way',
    underLoad: true,
    broken: ['node', 'web.js', 'exits'],
    repaired: ['node', 'web.js', 'drains'],
    findings: ['request-dropped: node'],
    isOverInTime: true,
  },
  {
    name: "group-signalled: a supervisor that signals a master's whole group",
    broken: ['dumb-init', ...MASTER],
    repaired: ['dumb-init', '--single-child', ...MASTER],
    findings: ['group-signalled: dumb-init'],
    isOverInTime: true,
  },
];

let lastPort = 4400;

/** An app that ends by itself is not kept waiting by its grace period, so it gets a long one. */
export async function verdictOf(folder, { via, underLoad, isOverInTime, ...pair }, which: 'broken' | 'repaired') {
  const grace = which === 'broken' && !isOverInTime ? '1500ms' : '30s';
  const port = ++lastPort;
  const flags = underLoad ? ['--request', `http://localhost:${port}/`] : [];
  return blame(await rehearse(folder, underLoad ? [...pair[which], port] : pair[which], { via, grace, flags }));
}
