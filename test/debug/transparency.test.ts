// The same thing is run with and without the tracer, and the kernel says whether the app could tell.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { endAfterTest, isAlive, kernelStat, puppetPath, start, until } from '../support/processes';
import { asUser, cliPath } from '../support/sandbox';
import { readTrace, scratch, startTrace, tracerOf, userEnv } from './support/trace';

const THROUGH_NODE = [process.execPath, cliPath, 'trace', '-o', '/dev/null', '--'];
const AS_INSTALLED = THROUGH_NODE.slice(1);

/** `script` is for bash, and runs the app as `"$@" APP`. */
function run(script, tracing) {
  const [program, ...args] = asUser(['bash', '-c', script, 'bash', ...tracing]);
  const { status, signal, stdout } = spawnSync(program, args, { cwd: '/', encoding: 'latin1', env: userEnv('/') });
  return { status, signal, stdout };
}

describe.for([
  ['as installed', AS_INSTALLED],
  ['through node', THROUGH_NODE],
])('%s, the app has the same', ([, tracing]) => {
  test.for([
    ['dispositions and mask', '"$@" grep -E "^(Sig[PBI]|Shd)" /proc/self/status', /SigIgn:\t0{16}/],
    ['environment', `env a.b=1 ODD=$'\\xff\\n' EMPTY= "$@" env`, /a\.b=1\nODD=\xff\n/],
    ['arguments', `"$@" printf '[%s]' $'\\xfe\\xff' '' --json -o`, /^\[\xfe\xff]\[]\[--json]\[-o]$/],
    ['descriptors', '"$@" ls /proc/self/fd 3</dev/null 7</etc/passwd 40> >(cat); true', /\n40\n.*7\n$/s],
    [
      'descriptor flags',
      'echo | "$@" grep -h flags /proc/self/fdinfo/{0,1,2} 2>&1 | cat',
      /^flags:\t00\n(flags:\t01\n){2}$/,
    ],
    [
      'limits, folder and umask',
      `ulimit -Sn 777; umask 027; cd /etc; "$@" sh -c 'cat /proc/self/limits; pwd; umask'; true`,
      /777.*\/etc\n0027/s,
    ],
    ['input', 'printf abc | "$@" cat', /^abc$/],
    [
      'parent, and no children',
      `"$@" sh -c 'read kids </proc/$$/task/$$/children; echo "$((PPID - $0)) [$kids]"' $$; true`,
      /^0 \[]\n$/,
    ],
    ['exit code', `"$@" sh -c 'exit 42'; echo $?`, /^42\n$/],
    ['death by a real-time signal', `"$@" sh -c 'kill -34 $$'; echo $?`, /^162\n$/],
    ['death by SIGPIPE', '"$@" yes | head -1; echo ${PIPESTATUS[0]}', /^y\n141\n$/],
  ])('%s', ([, script, pattern]) => {
    const plain = run(script, []);
    expect(plain.stdout).toMatch(pattern);
    expect(run(script, tracing)).toEqual(plain);
  });
});

test('ignored and blocked signals are inherited, although Node.js resets its own', () => {
  const script = `"${puppetPath}" ignore=1 ignore=13 ignore=40 block=15 block=35 -- "$@" grep -E "^Sig[BI]" /proc/self/status`;
  const plain = run(script, []);
  expect(plain.stdout).toBe('SigBlk:\t0000000400004000\nSigIgn:\t0000008000001001\n');
  expect(run(script, AS_INSTALLED)).toEqual(plain);
});

describe('an inherited, ignored SIGCHLD', () => {
  const ignoredIn = ({ stdout }) => /^SigIgn:\t0{11}1/.test(stdout);

  test('is kept by the command as it is built', () => {
    const script = 'env --ignore-signal=CHLD "$@" grep SigIgn /proc/self/status';
    expect([ignoredIn(run(script, [])), ignoredIn(run(script, AS_INSTALLED))]).toEqual([true, true]);
  });

  test('gets a notice where it is lost', () => {
    const parent =
      'import signal, subprocess, sys; signal.signal(signal.SIGCHLD, signal.SIG_IGN); subprocess.run(sys.argv[1:])';
    const script = `python3 -c '${parent}' "$@" grep SigIgn /proc/self/status 2>&1`;
    expect(ignoredIn(run(script, []))).toBe(true);
    expect(run(script, THROUGH_NODE).stdout).toMatch(/python3.* ignores SIGCHLD.*env --ignore-signal=CHLD/);
  });
});

describe("NODE_OPTIONS is the app's alone", () => {
  const preload = () => `--require=${join(scratch({ 'open.js': "require('fs').openSync('/etc/passwd')" }), 'open.js')}`;

  test.for([
    ['as installed', AS_INSTALLED],
    ['through node', THROUGH_NODE],
  ])("%s, a preload's file does not leak into the app", ([, tracing]) => {
    const script = `NODE_OPTIONS=${preload()} "$@" sh -c 'echo $NODE_OPTIONS; ls /proc/self/fd'; true`;
    const plain = run(script, []);
    expect(plain.stdout).toMatch(/^--require/);
    expect(run(script, tracing)).toEqual(plain);
  });

  test('an option that Node.js refuses reaches an app that is not Node.js', () => {
    expect(run('NODE_OPTIONS=--no-such-option "$@" printenv NODE_OPTIONS', AS_INSTALLED).stdout).toBe(
      '--no-such-option\n',
    );
  });

  test.for([
    ['as installed', [cliPath]],
    ['through node', [process.execPath, cliPath]],
  ])('%s, a rehearsed app gets the debug port', ([, cli]) => {
    const app = `console.log('at', require('inspector').url()); setInterval(() => {}, 1000)`;
    const script = `NODE_OPTIONS=--inspect=9333 "$@" rehearse --ready-output 'at ws://127.0.0.1:9333' -- node -e "${app}"`;
    expect(run(script, cli).stdout).toMatch(/^Clean/);
  });
});

test("make's jobserver pipe reaches the app", () => {
  const folder = scratch({ Makefile: 'all:\n\t+@$(RUN) ls /proc/self/fd; true\n' });
  const script = `make -s -j2 -C ${folder} RUN="$*"`;
  expect(run(script, THROUGH_NODE)).toEqual(run(script, []));
});

test('a death by signal is a death by signal to the parent, and the trace is whole by then', async () => {
  const app = startTrace(['--', puppetPath]);
  await app.prints(/ready/);
  app.child.kill('SIGTERM');
  expect(await app.exited).toEqual({ code: null, signal: 'SIGTERM' });
  expect(app.trace().events.at(-1)).toMatchObject({ type: 'exit', signal: 'SIGTERM' });
});

test('job control works in an interactive shell: Ctrl-Z, fg, input and Ctrl-C', async () => {
  const cwd = scratch();
  const shell = start(asUser(['script', '-qfc', 'bash --norc -i', '/dev/null']), {
    cwd,
    env: { ...userEnv(cwd), SHELL: '/bin/sh' },
  });
  shell.tell(`${cliPath} trace -o run.sigtrace -- ${puppetPath}`);
  const pid = endAfterTest(Number((await shell.prints(/ready (\d+)/))[1]));
  const tracer = tracerOf(pid);
  shell.child.stdin.write('\x1a');
  await shell.prints(/Stopped/);
  shell.tell('fg');
  await until(() => kernelStat(pid).state === 'S');
  shell.tell(`kill=${pid},0`);
  await shell.prints(/kill 0 ok/);
  shell.child.stdin.write('\x03');
  await until(() => !isAlive(tracer));
  shell.tell('echo status $?; exit');
  await shell.prints(/status 130/);
  expect(readTrace(join(cwd, 'run.sigtrace')).of('signal')).toMatchObject([
    { signal: 'SIGTSTP', origin: 'terminal', effect: 'stops' },
    { signal: 'SIGCONT', senderName: 'bash', effect: 'continues' },
    { signal: 'SIGINT', origin: 'terminal', senderPid: null, effect: 'terminates' },
  ]);
});

test('a child that outlives the command keeps working calls, and its tracer ends with it', async () => {
  const app = startTrace(['--', 'sh', '-c', 'exec 3<&0; "$0" <&3 &', puppetPath]);
  const input = app.child.stdin;
  // Node.js closes a child's input when the child exits.
  app.child.stdin = null;
  const pid = endAfterTest(Number((await app.prints(/ready (\d+)/))[1]));
  const tracer = tracerOf(pid);
  expect(await app.exited).toEqual({ code: 0, signal: null });
  await app.prints(new RegExp(`left 1 process running. The tracer \\(${tracer}\\) goes on`));
  input.end(`kill=${pid},0\n`);
  await app.prints(/kill 0 ok/);
  await until(() => !isAlive(tracer));
});

describe('a launched app is never left with calls that fail', () => {
  test('when the tracer is killed, the app ends with it and the user is told', async () => {
    const app = startTrace(['--', puppetPath, 'child=1']);
    const child = Number((await app.prints(/child (\d+)/))[1]);
    process.kill(tracerOf(app.pid), 'SIGKILL');
    expect(await app.exited).toEqual({ code: null, signal: 'SIGKILL' });
    await until(() => !isAlive(child));
    await app.prints(/the tracer died/);
  });

  test('when the tracer is asked to end, it stops recording and stays for the app', async () => {
    const app = startTrace(['--', puppetPath, 'catch=10']);
    await app.prints(/ready/);
    const tracer = tracerOf(app.pid);
    expect(readFileSync(`/proc/${tracer}/comm`, 'utf8')).toBe('sigscope-tracer\n');
    process.kill(tracer, 'SIGTERM');
    await app.records({ type: 'detach' });
    app.tell(`kill=${app.pid},10`);
    await app.prints(/got 10\nkill 0 ok/);
    app.tell('exit=0');
    await until(() => !isAlive(tracer));
    expect(app.trace().events.at(-1).type).toBe('detach');
  });
});
