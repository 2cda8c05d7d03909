import { execFileSync, spawnSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { version } from '../../package.json';
import { settled } from '../support/kernel-truth';
import { kernelStat, puppet, sigscope } from '../support/processes';
import { onTerminal } from '../support/pty';
import { asUser, cliPath, needsManyUids } from '../support/sandbox';

const ESCAPE = '\x1b[';
const onItsOwnTerminal = (args, env = {}) =>
  onTerminal([process.execPath, cliPath, ...args], { env: { PATH: process.env.PATH, TERM: 'xterm', ...env } });

describe('ps', () => {
  test('agrees with procps', async (context) => {
    needsManyUids(context);
    const leader = await puppet(['pgid=0', 'uids=11,12,13'], { uid: null });
    const others = [await puppet([`pgid=${leader.pid}`]), await puppet(['setsid', 'zombie'])];
    const pids = [leader.pid, ...others.map(({ pid }) => pid), +/zombie (\d+)/.exec(others[1].output)[1]];
    for (const pid of pids) await settled(pid);
    const oracle = execFileSync(
      'ps',
      ['-o', 'pid=,ppid=,pgid=,sid=,state=,ruid=,euid=,suid=,ucomm=', '-p', pids.join()],
      { encoding: 'utf8' },
    );
    const listed = sigscope(['ps', '--json']).json.processes.filter(({ pid }) => pids.includes(pid));
    expect(
      listed.map((p) => [p.pid, p.ppid, p.pgid, p.sid, p.state, p.ruid, p.euid, p.suid, p.name].join(' ')),
    ).toEqual(
      oracle
        .trim()
        .split('\n')
        .map((line) => line.trim().replace(/\s+/g, ' ')),
    );
  });

  test('needs no ps command and no locale, and keeps odd bytes as text', async () => {
    const name = 'a) R 1 (\n\x1b[2J';
    const { pid } = await puppet([`name=${name}`, '#', '', 'two words'], {
      argv0: 'ünï-a-very-long-program-name\x1b[31m',
    });
    const bare = {
      via: (command) => asUser(['env', '-i', 'PATH=/nonexistent', 'LC_ALL=tr_TR.ISO-8859-9', ...command]),
    };
    const listed = sigscope(['ps', '--json'], bare).json.processes.find((each) => each.pid === pid);
    expect([listed.name, listed.ppid, listed.argv.slice(-2)]).toEqual([name, process.pid, ['', 'two words']]);
    const { stdout } = sigscope(['ps'], bare);
    expect(stdout).toContain(`${pid} ünï-a-very-long-program-name\\x1b[31m`);
    expect(stdout).not.toContain(ESCAPE);
  });

  test('draws a tree, in colour on a terminal unless NO_COLOR is set', async () => {
    const { pid } = await puppet(['setsid', 'listen=4100', 'child']);
    const [coloured, plain] = [onItsOwnTerminal(['ps']), onItsOwnTerminal(['ps'], { NO_COLOR: '1' })];
    await Promise.all([coloured.exited, plain.exited]);
    await plain.prints(
      new RegExp(
        `^session ${pid} .*\\r\\n└─ group ${pid} .*\\r\\n   └─ ${pid} puppet.* :4100 .* child of ${process.pid}\\r\\n      └─ \\d+ puppet`,
        'm',
      ),
    );
    expect([coloured.output.includes(ESCAPE), plain.output.includes(ESCAPE)]).toEqual([true, false]);
  });

  test('is quiet when its pipe closes', () => {
    const script = 'set -o pipefail; exec 3> >(true); wait $!; "$@" ps >&3';
    expect(spawnSync('bash', ['-c', script, 'bash', process.execPath, cliPath], { encoding: 'utf8' })).toMatchObject({
      status: 0,
      stderr: '',
    });
  });
});

test('--help and --version succeed, and no command at all is bad usage', () => {
  expect(sigscope(['--version'])).toMatchObject({ status: 0, stdout: `${version}\n` });
  expect(sigscope(['--help'])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/ps[^]*check[^]*send[^]*why[^]*stop[^]*trace[^]*rehearse/),
  });
  expect(sigscope([]).status).toBe(2);
});

test('--json may come before the command', () => {
  expect(sigscope(['--json', 'why', 4_000_000]).json).toMatchObject({ findings: [], result: 'ESRCH' });
});

test('bad input gets one line and status 2, and nothing is sent', async () => {
  const bystander = await puppet(['pgid=0', 'catch=23']);
  const { pid } = bystander;
  const send = ['send', '--json', '-s', 'URG'];
  const cases = [
    [[...send, ''], 'pid is empty'],
    [[...send, `${pid}.5`], 'whole number'],
    [[...send, '--yes', '--', 2 ** 32 - 1], 'must be from'],
    [[...send, 2 ** 32 + pid], 'must be from'],
    [[...send, '--yes', '0'], 'write: -- 0'],
    [[...send, '--yes', '-1'], 'write: -- -1'],
    [[...send, '--', '-1'], 'add --yes'],
    [[...send, '--', '0'], 'add --yes'],
    [[...send, '--yes', '--group', 1], 'cannot address group 1'],
    [[...send, '--yes', '--group', 0], 'cannot address group 0'],
    [[...send, pid, '--tree', pid], 'exactly one target'],
    [[...send, '--group', pid, '--group', pid], 'exactly one target'],
    [send, 'exactly one target'],
    [[...send, '--value', 1, '--group', pid], 'one process at a time'],
    [[...send, '--value', '1e3', pid], 'whole number'],
    [[...send, '--port', 70_000], 'must be from 1 to 65535'],
    [['send', '-s', 'URGH', pid], 'Did you mean SIGURG?'],
    [['send', '-s', 2 ** 32 + 23, pid], 'must be from'],
    [['sned', pid], 'Did you mean send?'],
    [['why', 'abc\n'], 'whole number'],
    [['stop', '--plan', 'URG,5,KILL', pid], 'write 5s'],
  ];
  for (const [args, cause] of cases) {
    const { status, stdout, stderr } = sigscope(args);
    expect({ args, status, stdout, lines: stderr.trimEnd().split('\n') }).toEqual({
      args,
      status: 2,
      stdout: '',
      lines: [expect.stringContaining(cause)],
    });
  }
  await settled(pid);
  expect(bystander.output).not.toContain('got');
});

test('check sends nothing, and read-only mode stops send and stop', async () => {
  const { pid } = await puppet();
  expect(sigscope(['check', '-s', ' sigkill ', pid])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('ends it'),
  });
  for (const command of ['send', 'stop']) {
    expect(sigscope([command, pid], { env: { ...process.env, SIGSCOPE_READ_ONLY: '1' } })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('Nothing was sent'),
    });
  }
  expect(await settled(pid)).toHaveLength(1);
});

test('on a terminal, a broadcast lists its receivers and waits for "yes"', async () => {
  const listener = await puppet(['setsid', 'catch=28']);
  const answer = async (word) => {
    const terminal = onItsOwnTerminal(['send', '-s', 'WINCH', '--', '-1']);
    await terminal.prints(new RegExp(`\\(${listener.pid}\\): runs its handler[^]*Type "yes"`));
    terminal.tell(word);
    const { code } = await terminal.exited;
    await settled(listener.pid);
    return [code, listener.output.includes('got 28')];
  };
  expect([await answer('y'), await answer('yes')]).toEqual([
    [1, false],
    [0, true],
  ]);
});

test('a sender that is in its own target lives to report', async () => {
  const leader = await puppet(['pgid=0', 'catch=15']);
  const inGroup = { via: (command) => [leader.child.spawnfile, `pgid=${leader.pid}`, '--', ...asUser(command)] };
  const { status, json } = sigscope(['send', '--json', '--group', leader.pid], inGroup);
  expect([status, json.receivers.map(({ effect }) => effect)]).toEqual([0, ['handled', 'ignored']]);
});

test('a session and a subtree each get a result per process, and nobody else is hit', async () => {
  const leader = await puppet(['setsid', 'catch=10', 'child', 'child=1']);
  await leader.prints(/(child \d+[^]*){2}/);
  const children = [...leader.output.matchAll(/child (\d+)/g)].map((match) => +match[1]).sort((a, b) => a - b);
  const reached = (...target) =>
    sigscope(['send', '--json', '-s', 'USR1', ...target]).json.receivers.map(({ pid }) => pid);
  expect(kernelStat(children[1]).sid).toBe(children[1]);
  expect(reached('--session', leader.pid)).toEqual([leader.pid, children[0]]);
  expect(reached('--tree', leader.pid)).toEqual([leader.pid, ...children]);
  await leader.prints(/(got 10\n){5}$/);
});

test('a missing native module is named as the cause', () => {
  const hide = (command) => [
    'unshare',
    '--mount',
    'sh',
    '-c',
    'mount -t tmpfs none "$0" && exec "$@"',
    cliPath.replace('dist/cli.js', 'node_modules/@koromix'),
    ...command,
  ];
  expect(sigscope(['ps'], { via: hide })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^sigscope: The native module koffi did not load on linux-\w+ \(.+\)\. Install.*\n$/),
  });
  expect(sigscope(['--version'], { via: hide }).status).toBe(0);
});
