import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { isAlive, kernelStat, puppet, sigscope, start, until, untilState } from '../support/processes';
import { asUser, needsManyUids, OTHER_USER } from '../support/sandbox';
import { attachTo, signaller, tracerOf } from './support/trace';

async function scene(...args) {
  const app = start(asUser([signaller, ...args]));
  await app.prints(/ready/);
  return app;
}

test('it takes a running tree with its threads, follows new children, and lets all go on Ctrl-C', async () => {
  const app = await puppet(['catch=10', 'threads=20', 'child=1']);
  const older = Number((await app.prints(/child (\d+)/))[1]);
  const run = await attachTo(app.pid);
  // The two share one input, so the older child must not be reading it.
  process.kill(older, 'SIGSTOP');
  await run.records({ type: 'stop' });
  app.tell('child=0');
  const { pid: younger } = await run.records({ type: 'spawn', ppid: app.pid });
  process.kill(older, 'SIGCONT');
  process.kill(older, 'SIGUSR1');
  expect(await run.records({ signal: 'SIGUSR1' })).toMatchObject({
    pid: older,
    senderPid: process.pid,
    effect: 'handled',
  });

  run.child.kill('SIGINT');
  expect(await run.exited).toEqual({ code: 0, signal: null });
  const pids = [app.pid, older, younger];
  expect(
    run
      .trace()
      .of('attach')
      .map(({ pid }) => pid),
  ).toEqual([app.pid, older]);
  expect(
    run
      .trace()
      .of('detach')
      .map(({ pid }) => pid),
  ).toEqual(pids);
  expect(pids.map(tracerOf)).toEqual([0, 0, 0]);
  for (const pid of pids) await untilState(pid, 'S');
});

test.for([
  [[], []],
  [['--calls'], [{ call: 'kill', signal: 'SIGUSR1', result: 'ok' }]],
])('calls are an option: %j', async ([flags, calls]) => {
  const app = await puppet(['catch=10']);
  const run = await attachTo(app.pid, ...flags);
  app.tell(`kill=${app.pid},10\nexit=5`);
  expect(await run.exited).toEqual({ code: 0, signal: null });
  expect(await app.exited).toEqual({ code: 5, signal: null });
  expect(run.trace().of('call')).toMatchObject(calls);
  expect(run.trace().of('signal')).toHaveLength(1);
  expect(run.trace().of('exit')).toMatchObject([{ code: 5 }]);
});

test.for(['sigwait', 'signalfd'])('a signal taken by %s shows even without calls', async (way) => {
  const app = await puppet([`${way}=15`]);
  await until(() => readdirSync(`/proc/${app.pid}/task`).every((tid) => kernelStat(tid).state === 'S'));
  const run = await attachTo(app.pid);
  app.child.kill('SIGTERM');
  expect(await run.records({ type: 'signal' })).toMatchObject({ takenBy: way, senderPid: process.pid });
});

describe('no signal is lost in the middle of a storm', () => {
  test.for([
    ['on detaching', (run) => run.child.kill('SIGINT')],
    ['when sigscope is killed', (run) => run.child.kill('SIGKILL')],
    ['when the tracer is killed', (_, app) => process.kill(tracerOf(app.pid), 'SIGKILL')],
  ])('%s', async ([, end]) => {
    const app = await scene('storm');
    for (const flags of [[], ['--calls'], [], ['--calls']]) {
      const run = await attachTo(app.pid, ...flags);
      await run.records({ type: 'signal' });
      end(run, app);
      await run.exited;
      await until(() => tracerOf(app.pid) === 0);
    }
    app.child.stdin.end();
    expect((await app.prints(/lost (\d+)/))[1]).toBe('0');
  });
});

test('the death of the tracer is reported', async () => {
  const app = await puppet();
  const run = await attachTo(app.pid);
  process.kill(tracerOf(app.pid), 'SIGKILL');
  await run.prints(/The tracer died \(SIGKILL\)\. The app runs on/);
  expect(await run.exited).toEqual({ code: 1, signal: null });
  expect(isAlive(app.pid)).toBe(true);
});

test.for([[[]], [['--calls']]])('a stopped process stays stopped, and can be continued: %j', async ([flags]) => {
  const app = await puppet();
  app.child.kill('SIGSTOP');
  await untilState(app.pid, 'T');
  const run = await attachTo(app.pid, ...flags);
  await run.records({ type: 'stop' });
  run.child.kill('SIGINT');
  await run.exited;
  await untilState(app.pid, 'T');
  app.child.kill('SIGCONT');
  await untilState(app.pid, 'S');
  expect(kernelStat(app.pid).state).toBe('S');
});

test.skipIf(process.arch !== 'x64').for([
  ['recv with a timeout', ['receive', '0'], (app) => app.tell('')],
  ['read with a timeout', ['receive', '1'], (app) => app.tell('')],
  ['epoll_wait', ['wait', '0'], (app) => app.tell('')],
  ['sigwaitinfo', ['wait', '1'], (app) => app.child.kill('SIGUSR2')],
])('%s does not fail with EINTR on attach or detach', async ([, which, wake]) => {
  const app = await scene(...which);
  await untilState(app.pid, 'S');
  const run = await attachTo(app.pid, '--calls');
  await untilState(app.pid, 'S');
  run.child.kill('SIGINT');
  await run.exited;
  wake(app);
  expect((await app.prints(/woke: (.*)\n/))[1]).toBe('ok');
});

describe('a refusal names its real cause', () => {
  const refusal = (pid) => {
    const { status, stderr } = sigscope(['trace', '-p', pid]);
    expect(status).toBe(1);
    return stderr;
  };

  test('another user', async (context) => {
    needsManyUids(context);
    expect(refusal((await puppet([], { uid: OTHER_USER })).pid)).toMatch(/EPERM.*uid 4321.*you are uid 1234/s);
  });

  test('another tracer', async () => {
    const app = await puppet();
    await attachTo(app.pid);
    expect(refusal(app.pid)).toContain(`already traced by sigscope-tracer (${tracerOf(app.pid)})`);
  });

  test('a process that forbids it', async (context) => {
    needsManyUids(context);
    expect(refusal((await scene('undumpable')).pid)).toContain('not dumpable');
  });

  test('a zombie', async () => {
    const app = await puppet(['zombie']);
    expect(refusal((await app.prints(/zombie (\d+)/))[1])).toContain('is a zombie');
  });

  test('a descendant that cannot be traced is told of, and the rest are traced', async () => {
    const app = await puppet(['child=1']);
    const child = Number((await app.prints(/child (\d+)/))[1]);
    await attachTo(child);
    const run = await attachTo(app.pid);
    expect(await run.records({ type: 'notice' })).toMatchObject({ pid: child, code: 'not-attached' });
  });
});
