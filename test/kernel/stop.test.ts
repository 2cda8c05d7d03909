import { once } from 'node:events';
import { connect } from 'node:net';
import { describe, expect, test } from 'vitest';
import { childrenOf, settled } from '../support/kernel-truth';
import { endAfterTest, isAlive, kernelStat, puppet, sigscope, start, until, untilState } from '../support/processes';
import { descendantNamed } from '../support/pty';
import { asUser, cliPath, needsManyUids, OTHER_USER } from '../support/sandbox';

// A wait that no test could sit out, so that returning at all shows that stop did not wait for it.
const PATIENT = ['--plan', 'TERM,10m,KILL'];
const stop = (...args) => sigscope(['stop', '--json', ...args]);
const shell = (script, options = {}) => start(asUser(['dash', '-c', script]), options);
const marked = (mark) =>
  sigscope(['ps', '--json'])
    .json.processes.filter(({ argv }) => argv.join(' ').includes(mark))
    .map(({ pid }) => endAfterTest(pid));

test('it returns as soon as all have gone, after their handlers have run', async () => {
  const polite = await puppet(['exit-on=15']);
  const { status, json } = stop(...PATIENT, polite.pid);
  expect([status, json.ended, json.survivors]).toEqual([0, [polite.pid], []]);
  expect(await polite.exited).toEqual({ code: 0, signal: null });
});

test('a stopped process is continued, so that its handler can run', async () => {
  const paused = await puppet(['exit-on=15']);
  process.kill(paused.pid, 'SIGSTOP');
  await untilState(paused.pid, 'T');
  expect(stop(...PATIENT, paused.pid).json.ended).toEqual([paused.pid]);
  expect(await paused.exited).toEqual({ code: 0, signal: null });
});

test('the plan is followed in order', async () => {
  const stubborn = await puppet(['catch=2', 'catch=15']);
  expect(stop('--plan', ' int, 300ms ,TERM,300ms,KILL', stubborn.pid).json.ended).toEqual([stubborn.pid]);
  expect(await stubborn.exited).toEqual({ code: null, signal: 'SIGKILL' });
  await stubborn.prints(/got 2\ngot 15\n$/);
});

test('each survivor is explained', async (context) => {
  needsManyUids(context);
  const ignoring = await puppet(['pgid=0', 'ignore=15']);
  const member = (steps, options = {}) => puppet([`pgid=${ignoring.pid}`, ...steps], options);
  const [theirs, handling, plain] = [
    await member([], { uid: OTHER_USER }),
    await member(['catch=15']),
    await member([]),
  ];
  const { status, json } = stop('--plan', 'TERM,500ms', '--group', ignoring.pid);
  expect([status, json.ended]).toEqual([1, [plain.pid]]);
  expect(json.survivors.map(({ pid, explanation }) => [pid, explanation.code])).toEqual([
    [ignoring.pid, 'ignored'],
    [theirs.pid, 'eperm.uids'],
    [handling.pid, 'still-running'],
  ]);
  expect(stop(...PATIENT, theirs.pid).json.survivors).toHaveLength(1);
});

test('a pid is that process alone, and the children that it leaves are named', async () => {
  const wrapper = shell('sleep 60; true');
  const child = endAfterTest(await descendantNamed(wrapper.pid, 'sleep'));
  const { json } = stop(...PATIENT, wrapper.pid);
  expect([json.ended, json.explanation.code, isAlive(child)]).toEqual([[wrapper.pid], 'children-left', true]);
});

test('a grandchild is named too, when the shell between has died', async () => {
  const launcher = start(asUser(['tini', '-s', '--', 'dash', '-c', 'sleep 60; true']));
  const server = endAfterTest(await descendantNamed(launcher.pid, 'sleep'));
  const { stdout } = sigscope(['stop', ...PATIENT, launcher.pid]);
  expect(stdout).toContain(
    `✓ tini -s (${launcher.pid}) has ended\nLeft running, as it was outside the target: sleep 60 (${server}).`,
  );
});

test('a target that is not there is a failure with its reason', () => {
  const { status, json } = stop(4_000_000);
  expect([status, json.ended, json.survivors, json.explanation.code]).toEqual([1, [], [], 'esrch.no-process']);
});

test('Ctrl-C cancels it before the next step', async () => {
  const stubborn = await puppet(['catch=15']);
  const stopping = start(asUser([process.execPath, cliPath, 'stop', '--json', ...PATIENT, String(stubborn.pid)]));
  await stubborn.prints(/got 15/);
  stopping.child.kill('SIGINT');
  expect(JSON.parse((await stopping.prints(/.*\n/))[0])).toMatchObject({
    cancelled: true,
    survivors: [{ pid: stubborn.pid }],
  });
  expect(isAlive(stubborn.pid)).toBe(true);
});

describe('children that appear while it works', () => {
  // The bystander shares the tree's group and session, and keeps orphaning children of its own.
  async function busyBystander() {
    const bystander = shell(
      'while :; do (dash -c "trap \\"echo hit\\" TERM CONT; sleep 0.3; echo spared" &); sleep 0.05; done',
    );
    await bystander.prints(/spared/);
    return bystander;
  }

  test.each(['--tree', '--group', '--session'])(
    'a parent that keeps respawning is ended by %s, and a bystander is not',
    async (flag) => {
      const bystander = await busyBystander();
      // One daemon has left beforehand, so it is not the target's. From SIGTERM on, every round makes another.
      const respawner = shell(
        `(setsid sh -c 'echo left $$; exec sleep 60' &); trap 'daemon="setsid sleep 7001"' TERM
       while :; do sleep 7001 & worker=$!; ($daemon &); sleep 0.02; kill -9 $worker; done`,
        { detached: true },
      );
      const earlier = endAfterTest(+(await respawner.prints(/left (\d+)/))[1]);
      await until(() => kernelStat(earlier).name === 'sleep');
      await settled(earlier);
      const stopping = start(
        asUser([process.execPath, cliPath, 'stop', '--json', '--plan', 'TERM,500ms,KILL', flag, String(respawner.pid)]),
      );
      const { ended, survivors } = JSON.parse((await stopping.prints(/.*\n/))[0]);
      expect([ended.includes(respawner.pid), ended.length > 2, survivors]).toEqual([true, true, []]);
      expect([marked('sleep 7001'), isAlive(earlier)]).toEqual([[], true]);
      expect([isAlive(bystander.pid), bystander.output.includes('hit')]).toEqual([true, false]);
    },
  );

  test.each([
    ['stays in a group that outsiders share', 'sleep 7002 &'],
    ['starts a session', 'setsid sleep 7002 &'],
  ])('a child that a dying handler forks is caught although it %s', async (_, fork) => {
    const bystander = await busyBystander();
    const parent = shell(`trap '${fork} exit' TERM; echo ready; read line`);
    await parent.prints(/ready/);
    const { json } = stop('--plan', 'TERM,2s,KILL', '--tree', parent.pid);
    expect([json.ended.length, marked('sleep 7002')]).toEqual([2, []]);
    await bystander.prints(/spared/);
    expect(bystander.output).not.toContain('hit');
  });

  test('a helper that the clean-up itself runs is left to finish', async () => {
    const parent = shell(`trap 'sleep 0.3 && echo cleaned; exit' TERM; echo ready; read line`);
    await parent.prints(/ready/);
    expect(stop(...PATIENT, '--tree', parent.pid).status).toBe(0);
    await parent.prints(/cleaned/);
  });
});

describe('ports', () => {
  const holders = (port) => sigscope(['check', '--json', '--port', port]).json.receivers.map(({ pid }) => pid);
  const node = async (script) => {
    const started = start(
      asUser([process.execPath, '-e', `const up = () => console.log('up'); ${script}; process.stdin.resume()`]),
    );
    await started.prints(/up/);
    return started;
  };

  test('every holder of an inherited socket is stopped, and its client is not', async () => {
    const server = await puppet(['listen=4001', 'child']);
    const client = await node(`require('net').connect(4001, '127.0.0.1', up).on('error', () => {})`);
    const both = [server.pid, ...childrenOf(server.pid)];
    expect(holders(4001)).toEqual(both);
    expect(sigscope(['why', '--json', '--port', 4001]).json).toMatchObject({ findings: [], result: 'ok' });
    expect(stop(...PATIENT, '--port', 4001).json.ended).toEqual(both);
    expect([isAlive(client.pid), sigscope(['check', '--json', '--port', 4001]).json.result]).toEqual([true, 'ESRCH']);
  });

  test('TCP and UDP are found over IPv4 and IPv6, among many connections', async () => {
    const servers = [
      await node(`require('net').createServer().listen(4002, '::', up)`),
      await node(`require('dgram').createSocket('udp4').bind(4002, '127.0.0.1', up)`),
      await node(`require('dgram').createSocket('udp6').bind(4002, '::1', up)`),
    ];
    await node(`require('dgram').createSocket('udp4').connect(4002, '127.0.0.1', up)`);
    const clients = Array.from({ length: 60 }, () => connect(4002, '127.0.0.1').on('error', () => {}));
    await Promise.all(clients.map((client) => once(client, 'connect')));
    expect(holders(4002)).toEqual(servers.map(({ pid }) => pid));
    for (const client of clients) client.destroy();
  });

  test("another user's holder is said to be unreadable, not absent", async (context) => {
    needsManyUids(context);
    const theirs = await puppet(['listen=4003'], { uid: OTHER_USER });
    const { status, json } = stop('--port', 4003);
    expect([status, json.explanation.code, json.explanation.cause]).toEqual([
      1,
      'port.unreadable',
      expect.stringContaining('uid 4321'),
    ]);
    expect(await settled(theirs.pid)).toHaveLength(1);
  });

  test('a supervisor outside the target is left alone', async () => {
    const supervisor = shell(`exec 3<&0; while :; do ${(await puppet()).child.spawnfile} listen=4004 <&3; done`);
    const [, first] = await supervisor.prints(/ready (\d+)/);
    expect(stop(...PATIENT, '--port', 4004).json.ended).toEqual([+first]);
    await until(() => /ready[^]*ready/.test(supervisor.output));
    expect(isAlive(supervisor.pid)).toBe(true);
  });
});
