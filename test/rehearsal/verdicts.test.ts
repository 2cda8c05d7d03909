import { afterAll, test } from 'vitest';
import { scratch } from '../debug/support/trace';
import { puppetPath } from '../support/processes';
import { FILES, parent, SLEEPER, worker } from './apps';
import { PAIRS, verdictOf } from './pairs';
import { blame, rehearse } from './run';

const folder = scratch(FILES, afterAll);

/** A clean app is not kept waiting by its grace period, so it gets a long one. */
const check = async (command, via, expected) =>
  blame(await rehearse(folder, command, { via, grace: expected.length > 0 ? '1500ms' : '30s' }));

test.concurrent.for(PAIRS)('$name, and its repair', async (pair, { expect }) => {
  expect(await verdictOf(folder, pair, 'broken')).toEqual(pair.findings);
  expect(await verdictOf(folder, pair, 'repaired')).toEqual([]);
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
    ['double-delivery: dumb-init'],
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
  ['an idle helper that is killed', 'term', parent('forward sigkill', SLEEPER)],
  ['an idle Node.js helper that is killed', 'term', parent('forward sigkill', ['node', 'plain.js'])],
  ["Python's KeyboardInterrupt", 'ctrl-c', ['python3', '-Sc', 'import time; print("ready"); time.sleep(600)']],
  ['an exit status of 143', 'term', ['dash', '-c', 'trap "exit 143" TERM; echo ready; read _']],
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
