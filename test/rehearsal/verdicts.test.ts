import { afterAll, describe, expect, test } from 'vitest';
import { scratch } from '../debug/support/trace';
import { puppetPath } from '../support/processes';
import { FILES, parent, SLEEPER, STOPS_ITSELF, worker } from './apps';
import { blame, rehearse } from './run';

const folder = scratch(FILES, afterAll);
const RUNS = 20;
/** For a second app with findings that another app already gives in every one of its runs. */
const ONCE = 1;
const AT_ONCE = 6;

/** A clean app is not kept waiting by its grace period, so it gets a long one. */
const check = async (command, via, expected, ready?) =>
  blame(await rehearse(folder, command, { via, ready, grace: expected.length > 0 ? '1500ms' : '30s' }));

const FINDINGS = [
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
    runs: ONCE,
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
    runs: ONCE,
    broken: parent('setsid leave', SLEEPER),
    repaired: parent('setsid forward', SLEEPER),
    findings: ['outside-foreground: sleep', 'survivor: sleep'],
  },
  {
    name: "ignored: a script's background job",
    via: 'ctrl-c',
    runs: ONCE,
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
    name: 'blocked, stopped, namespace-init and uninterruptible: four children, each with its own obstacle',
    ready: ['--ready-output', '(^ready[^]*){4}'],
    // Siblings run side by side, so their children are born, and listed, in any order.
    inAnyOrder: true,
    broken: parent(
      'forward',
      [puppetPath, 'block=15', '--', puppetPath],
      STOPS_ITSELF,
      parent('killpg setsid', ['unshare', '-Urpf', puppetPath]),
      [puppetPath, 'exit-on=15', 'announce', 'vfork'],
    ),
    repaired: parent(
      'forward continue',
      [puppetPath, 'block=15', 'unblock=15', '--', puppetPath],
      STOPS_ITSELF,
      parent('killpg setsid', ['unshare', '-Urpf', 'tini', '--', puppetPath]),
      [puppetPath, 'exit-on=15'],
    ),
    findings: [
      'blocked: puppet',
      'stopped: dash',
      'uninterruptible: puppet',
      'namespace-init: puppet',
      ...['puppet', 'puppet', 'puppet', 'puppet', 'dash', 'unshare'].map((name) => `survivor: ${name}`),
    ],
  },
];

describe.for(FINDINGS)('$name', ({ via, ready, runs = RUNS, inAnyOrder, broken, repaired, findings }) => {
  test(
    `the broken app and the repaired one each give their verdict, ${runs} of ${runs} times`,
    { timeout: 240_000 },
    async () => {
      const waiting = Array.from({ length: runs }, () => [
        [broken, findings],
        [repaired, []],
      ]).flat();
      const comparable = (lines) => (inAnyOrder ? lines.toSorted() : lines);
      const work = async () => {
        for (let run; (run = waiting.pop());)
          expect(comparable(await check(run[0], via, run[1], ready))).toEqual(comparable(run[1]));
      };
      await Promise.all(Array.from({ length: AT_ONCE }, work));
    },
  );
});

const quoted = (command) => command.map((word) => `'${word}'`).join(' ');
const inShell = (shell, before, command, after) => [shell, '-c', `${before}${quoted(command)}${after}`];

test.concurrent.for([
  [
    'a wrapper three levels down',
    'term',
    ['tini', '-s', '--', ...parent('forward', inShell('bash', '', worker(0), '; true'))],
    ['not-forwarded: bash', 'survivor: worker.py'],
  ],
  [
    'a trap that waits for the foreground command',
    'term',
    ['bash', '-c', 'trap exit TERM; echo ready; sleep 600; true'],
    ['not-forwarded: bash', 'survivor: sleep'],
  ],
  [
    'a trap that does not wait',
    'term',
    inShell('dash', 'trap "kill \\$!" TERM; ', worker(1), ' & wait'),
    ['parent-left-first: dash'],
  ],
  [
    'a supervisor that kills a wrapper',
    'term',
    parent('sigkill', ['dash', '-c', 'echo ready; sleep 600; true']),
    ['not-forwarded: parent.py', 'survivor: sleep'],
  ],
  [
    'a child that inherited the socket',
    'term',
    parent('share-port leave', SLEEPER),
    ['not-forwarded: parent.py', 'survivor: sleep', 'port-held: sleep'],
  ],
  [
    'a daemon that was cut loose',
    'term',
    ['dash', '-c', '(setsid tail -f /dev/null &); echo ready; exec sleep 600'],
    ['survivor: tail'],
  ],
  [
    'an init that signals the group as well',
    'term',
    ['dumb-init', ...parent('forward', worker(0.2))],
    ['double-delivery: parent.py'],
  ],
  [
    'a survivor that reads its input',
    'term',
    inShell('dash', '', [puppetPath], '; true'),
    ['not-forwarded: dash', 'survivor: puppet'],
  ],
  ['a server that reloads on SIGHUP', 'hangup', ['tini', '-s', '--', 'node', 'reloader.js'], ['slow-exit: master']],
  ['a top process that ignores it', 'term', [puppetPath, 'ignore=15'], ['ignored: puppet', 'survivor: puppet']],
  ['a stopped process', 'term', ['dash', '-c', 'echo ready; kill -STOP $$'], ['stopped: dash', 'survivor: dash']],
  [
    'a mask that a launcher passed on',
    'term',
    [puppetPath, 'block=15', '--', puppetPath],
    ['blocked: puppet', 'survivor: puppet'],
  ],
  [
    'an init with no handler',
    'term',
    parent('killpg setsid', ['unshare', '-Urpf', puppetPath]),
    ['namespace-init: puppet', 'survivor: unshare', 'survivor: puppet'],
  ],
  [
    'a pid from a stale file',
    'term',
    ['dash', '-c', 'trap "kill 2000000; exit" TERM; echo ready; read _'],
    ['failed-kill: dash'],
  ],
])('found: %s', async ([, via, command, expected], { expect }) => {
  expect(await check(command, via, expected)).toEqual(expected);
});

test.concurrent.for([
  ['Node.js with no handler', 'term', ['node', 'plain.js']],
  ['Node.js with no handler, which gets Ctrl-C twice', 'ctrl-c', parent('forward', ['node', 'plain.js'])],
  ['npm and its shell under Ctrl-C', 'ctrl-c', ['npm', '--prefix=broken', 'start']],
  ['npm and its shell under a hang-up', 'hangup', ['npm', '--prefix=broken', 'start']],
  ['tini under Ctrl-C', 'ctrl-c', ['tini', '-s', '--', ...worker(0.3)]],
  ['tini under a hang-up', 'hangup', ['tini', '-s', '--', ...worker(0.3)]],
  ['dumb-init under Ctrl-C', 'ctrl-c', ['dumb-init', ...worker(0.3)]],
  ['dumb-init above a shell', 'term', ['dumb-init', 'dash', '-c', 'echo ready; sleep 600; true']],
  ['bash that waits for its child under Ctrl-C', 'ctrl-c', inShell('bash', '', worker(0.5), '; true')],
  [
    'a trap that forwards and waits',
    'term',
    inShell('dash', 'trap "kill -TERM \\$!; wait" TERM; ', worker(0.5), ' & wait'),
  ],
  [
    'a trap that signals its own group',
    'term',
    ['bash', '-c', 'trap "trap - TERM; kill 0" TERM; sleep 600 & sleep 600 & echo ready; wait'],
  ],
  [
    'a trap that runs commands, in a loop of sleeps',
    'term',
    ['bash', '-c', 'trap "sleep 0.3; exit" TERM; echo ready; while :; do sleep 0.1; done'],
  ],
  ['a helper that leaves when its pipe closes', 'term', ['bash', '-c', 'exec 3> >(cat); echo ready; exec sleep 600']],
  [
    'a trap that signals a child which has gone',
    'term',
    ['dash', '-c', 'true & wait; trap "kill $!; exit" TERM; echo ready; read _'],
  ],
  ['a group tried first, and then the pid', 'term', parent('killpg fall-back', SLEEPER)],
  ['timeout, which signals both the child and the group', 'term', ['timeout', '600', ...worker(0.2)]],
  [
    'a handler that is installed just after the ready line',
    'term',
    [
      'node',
      '-e',
      `const child = child_process.spawn('sleep', ['600']); console.log('ready'); for (const end = Date.now() + 300; Date.now() < end; ); process.on('SIGTERM', () => child.kill())`,
    ],
  ],
])('no false alarm: %s', async ([, via, command], { expect }) => {
  expect(await check(command, via, [])).toEqual([]);
});
