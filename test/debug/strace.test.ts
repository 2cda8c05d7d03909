// strace -f is the oracle for what was delivered.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { asUser } from '../support/sandbox';
import { scratch, traced, userEnv } from './support/trace';

const FILES = {
  'package.json': JSON.stringify({ scripts: { start: 'node app.js' } }),
  'app.js': `
    const child = require('node:child_process').spawn('sleep', ['60']);
    process.on('SIGUSR2', () => child.kill('SIGTERM'));
    process.kill(process.pid, 'SIGUSR2');`,
  'pool.py': `
import multiprocessing, time
for end in ("terminate", "kill", "terminate"):
    started = multiprocessing.Event()
    worker = multiprocessing.Process(target=lambda: (started.set(), time.sleep(60)))
    worker.start(); started.wait(); getattr(worker, end)(); worker.join()`,
  // tini takes no SIGCHLD for a child that it reaps first, so this one stays until tini is waiting again.
  'child.py': `
import os, signal
signal.pthread_sigmask(signal.SIG_BLOCK, {15})
os.kill(os.getppid(), 15)
signal.sigwaitinfo({15})
while "sigtimedwait" not in open(f"/proc/{os.getppid()}/wchan").read(): pass
os._exit(3)`,
  Makefile: 'all: a b c d\na b c d:\n\t@trap : USR1; kill -USR1 $$$$; yes | head -1 >/dev/null\n',
};

/** Two children that end together give one SIGCHLD or two by chance, so those are compared without their number. */
function tally(deliveries) {
  const children = deliveries.filter((delivery) => delivery.includes('SIGCHLD'));
  const others = deliveries.filter((delivery) => !delivery.includes('SIGCHLD'));
  return [...others, ...new Set(children.map((delivery) => delivery.replace(/ CLD_.*/, '')))].sort();
}

function underStrace(command, cwd) {
  const log = join(cwd, 'strace.log');
  const [program, ...args] = asUser([
    'strace',
    '-f',
    '--decode-pids=comm',
    '-e',
    'trace=rt_sigtimedwait',
    '-o',
    log,
    ...command,
  ]);
  const { status } = spawnSync(program, args, { cwd, env: userEnv(cwd) });
  // Either a delivery, or the siginfo that sigtimedwait returned.
  const records = readFileSync(log, 'utf8').matchAll(
    /^\d+<([^>]*)> .*\{si_signo=(\w+), si_code=(\w+)(?:, si_pid=\d+(<[^>]*>)?)?/gm,
  );
  return {
    status,
    deliveries: tally([...records].map(([, receiver, signal, code]) => `${receiver.split(' ')[0]} ${signal} ${code}`)),
  };
}

function underSigscope(command, cwd) {
  const { status, events } = traced(command, { cwd });
  const names = new Map();
  const deliveries = [];
  for (const { type, pid, name, signal, code } of events) {
    if (name) names.set(pid, name.split(' ')[0]);
    if (type === 'signal') deliveries.push(`${names.get(pid)} ${signal} ${code}`);
  }
  return { status, deliveries: tally(deliveries) };
}

test.for([
  [
    'a bash pipeline',
    ['bash', '-c', 'trap : USR1; yes | cat | head -1; kill -USR1 $$; timeout 0.2 sleep 60; exit 3'],
    'yes SIGPIPE SI_USER',
  ],
  ['npm start', ['npm', 'start'], 'sleep SIGTERM SI_USER'],
  ['Python multiprocessing', ['python3', 'pool.py'], 'python3 SIGTERM SI_USER'],
  ['make -j', ['make', '-j4'], 'sh SIGUSR1 SI_USER'],
  ['tini', ['tini', '-s', '--', 'python3', 'child.py'], 'tini SIGTERM SI_USER'],
])('deliveries equal those of strace on %s', ([, command, landmark]) => {
  const expected = underStrace(command, scratch(FILES));
  expect(expected.deliveries).toContain(landmark);
  expect(underSigscope(command, scratch(FILES))).toEqual(expected);
});
