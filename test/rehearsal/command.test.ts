import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readTrace, scratch, tracerOf, userEnv } from '../debug/support/trace';
import { isAlive, kernelStat, puppet, puppetPath, sigscope, start, until } from '../support/processes';
import { asUser, cliPath } from '../support/sandbox';
import { FILES, worker } from './apps';
import { rehearse } from './run';

const PORT = 4317;

test('the report names the script at fault, and says of each process what reached it and how it ended', async () => {
  const cwd = scratch(FILES);
  const ready = ['--ready-port', String(PORT), '-o', 'run.sigtrace'];
  const { clean, findings, processes } = await rehearse(
    cwd,
    ['env', `PORT=${PORT}`, 'npm', '--prefix=broken', 'start'],
    { grace: '1s', ready },
  );
  const [npm, shell, server] = processes;
  expect(clean).toBe(false);
  expect(processes).toMatchObject([
    {
      name: 'npm start',
      depth: 0,
      received: [{ signal: 'SIGTERM', from: 'the rehearsal' }],
      ended: { afterMs: expect.any(Number) },
    },
    {
      depth: 1,
      received: [{ signal: 'SIGTERM', senderPid: npm.pid, effect: 'terminates' }],
      ended: { signal: 'SIGTERM' },
    },
    { depth: 2, received: [], ended: null },
  ]);
  expect(findings[0]).toMatchObject({
    pid: shell.pid,
    script: { packageJson: join(cwd, 'broken/package.json'), name: 'start', repaired: 'exec node ../server.js' },
  });
  expect(findings[0].explanation.title).toBe(
    `sh -c node ../server.js (${shell.pid}) died of SIGTERM without passing it on, so node server.js (${server.pid}) still holds port ${PORT}.`,
  );
  expect(isAlive(server.pid)).toBe(false);
  expect(statSync(join(cwd, 'run.sigtrace')).mode & 0o777).toBe(0o600);
  expect(readTrace(join(cwd, 'run.sigtrace')).of('send')).toMatchObject([{ pid: npm.pid, source: 'rehearsal' }]);
});

test('text for people holds the verdict and the fix, and neither it nor JSON holds what the app printed before the signal', () => {
  const command = [
    '--after',
    '200ms',
    '--grace',
    '300ms',
    '--',
    'dash',
    '-c',
    'echo $((6 * 7))noise; echo $((6 * 7))noise >&2; sleep 600',
  ];
  const { status, stdout, stderr } = sigscope(['rehearse', ...command]);
  expect({ status, stderr }).toEqual({ status: 1, stderr: '' });
  expect(stdout).toMatch(/^Not clean: 1 finding,.*\[not-forwarded].*`exec`.*\[survivor]/s);
  expect(stdout + JSON.stringify(sigscope(['rehearse', '--json', ...command]).json)).not.toContain('42noise');
});

test.for(['term', 'ctrl-c', 'hangup'])('under %s the app starts with nothing of the helpers', async (via) => {
  const cwd = scratch();
  const script =
    'grep "^Sig[BI]" /proc/self/status > seen; env >> seen; echo fds $(ls /proc/self/fd) >> seen; echo ready; exec sleep 600';
  expect(await rehearse(cwd, ['dash', '-c', script], { via })).toMatchObject({ status: 0, clean: true });
  const seen = readFileSync(join(cwd, 'seen'), 'utf8');
  expect(seen).toMatch(/^SigBlk:\t0+\nSigIgn:\t0+\n/);
  expect(seen).toContain(execFileSync('dash', ['-c', 'echo fds $(ls /proc/self/fd)'], { encoding: 'utf8' }));
  expect(seen).not.toContain('ELECTRON');
  expect(seen).toMatch(/^TERM=dumb$/m);
});

describe('with no verdict, the error names the cause', () => {
  test.concurrent.for([
    [['no-such-program'], undefined, 'cannot-start', /no such command/, []],
    [
      ['dash', '-c', 'echo first; echo "last \x1b[31mwords" >&2; exit 3'],
      undefined,
      'exited-early',
      /exited with status 3 before it was ready/,
      ['first', 'last words'],
    ],
    [['dash', '-c', 'kill -34 $$'], ['--after', '20s'], 'exited-early', /died of SIGRTMIN/, []],
    [['dash', '-c', 'sleep 600 &'], undefined, 'exited-early', /not as a daemon/, []],
    [
      ['dash', '-c', 'echo starting; sleep 600'],
      ['--ready-output', 'ready', '--ready-timeout', '2s'],
      'never-ready',
      /never matched "ready"/,
      ['starting'],
    ],
    [
      [puppetPath, `listen=${PORT + 1}`],
      ['--ready-port', '80', '--ready-timeout', '2s'],
      'never-ready',
      /Listening instead: .* on 4318/,
      [expect.any(String)],
    ],
  ])('%j', async ([command, ready, code, message, output], { expect, onTestFinished }) => {
    const result = await rehearse(scratch({}, onTestFinished), command, { ready });
    expect(result).toMatchObject({
      status: 1,
      clean: false,
      findings: [],
      error: { code, message: expect.stringMatching(message), output },
    });
    expect(result.stderr).toMatch(message);
  });

  test("a stranger's port is not the app being ready, and the stranger is left alone", async () => {
    const stranger = await puppet([`listen=${PORT}`]);
    const { error } = await rehearse(scratch(), ['sleep', '600'], {
      ready: ['--ready-port', String(PORT), '--ready-timeout', '300ms'],
    });
    expect(error.message).toContain(`(${stranger.pid}), which is not part of the app`);
    expect(isAlive(stranger.pid)).toBe(true);
  });

  test.for([
    [['--via', 'kill'], /Allowed choices are term, ctrl-c, hangup/],
    [['--after', '1s', '--ready-port', '80'], /only one of/],
    [['--ready-output', '('], /Invalid regular expression/],
    [['--ready-port', '70000'], /port must be from/],
    [['-s', 'KILL'], /cannot ask an app to shut down/],
    [['-s', 'NOPE'], /NOPE/],
    [['--as-init', '--via', 'hangup'], /do not go with --via hangup/],
    [['--request', 'localhost:3000'], /not a URL/],
    // An address for documentation. This test's network has only its loopback.
    [['--request', 'http://192.0.2.1/'], /is not this machine/],
    [['--grace', '5'], /not a duration/],
    [['--grace', '0s'], /longer than 0/],
  ])('bad usage starts nothing: %j', ([flags, message]) => {
    const cwd = scratch();
    expect(sigscope(['rehearse', ...flags, '--', 'touch', 'ran'], { cwd })).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
    expect(existsSync(join(cwd, 'ran'))).toBe(false);
  });

  test('read-only mode starts nothing', () => {
    const cwd = scratch();
    const { status, stderr } = sigscope(['rehearse', '--via', 'ctrl-c', '--', 'touch', 'ran'], {
      cwd,
      env: { ...userEnv(cwd), SIGSCOPE_READ_ONLY: '1' },
    });
    expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringContaining('SIGSCOPE_READ_ONLY') });
    expect(existsSync(join(cwd, 'ran'))).toBe(false);
  });
});

describe('it ends all that it started, and nothing else', () => {
  const everyPid = () => new Set(readdirSync('/proc').filter((name) => /^\d+$/.test(name) && isAlive(name)));

  test.for([
    ['Ctrl-C', 'term', (run) => run.child.kill('SIGINT'), { code: 130 }],
    ['SIGTERM', 'hangup', (run) => run.child.kill('SIGTERM'), { code: 143 }],
    ['SIGKILL', 'ctrl-c', (run) => run.child.kill('SIGKILL'), { signal: 'SIGKILL' }],
    [
      'the death of its tracer',
      'ctrl-c',
      (run, pid) => (process.kill(tracerOf(pid), 'SIGKILL'), run.prints(/tracer died/)),
      { code: 1 },
    ],
  ])('after %s', async ([, via, interrupt, ending]) => {
    const bystander = await puppet();
    const before = everyPid();
    const cwd = scratch(FILES);
    // A daemon that ignores polite signals, and a loop that keeps starting more.
    const script = `trap "" HUP INT TERM; (setsid ${worker(600).join(' ')} &); echo $$ > pid; while :; do setsid sleep 600 & sleep 0.02; done`;
    const run = start(
      asUser([
        process.execPath,
        cliPath,
        'rehearse',
        '--via',
        via,
        '--ready-output',
        'never',
        '--',
        'dash',
        '-c',
        script,
      ]),
      { cwd, env: userEnv(cwd) },
    );
    const pid = await until(() => existsSync(join(cwd, 'pid')) && Number(readFileSync(join(cwd, 'pid'), 'utf8')));
    await until(() => everyPid().size > before.size + 8);
    await interrupt(run, pid);
    expect(await run.exited).toMatchObject(ending);
    await expect.poll(() => [...everyPid()].filter((each) => !before.has(each))).toEqual([]);
    expect(kernelStat(bystander.pid).state).toBe('S');
  });
});
