import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { endAfterTest, isAlive, kernelStat, puppet, puppetPath, start, until, untilState } from '../support/processes';
import { asUser, needsManyUids, OTHER_USER, staged, USER } from '../support/sandbox';
import { adapter, launch } from './support/adapter';
import { scratch, signaller, tracerOf, userEnv } from './support/trace';

async function launchPuppet(steps, filters = [], options = {}) {
  const client = await launch([puppetPath, ...steps], filters, options);
  return { client, pid: Number((await client.prints(/ready (\d+)/))[1]) };
}

const lineOf = (text) =>
  readFileSync(staged('fixtures/signaller.c'), 'utf8')
    .split('\n')
    .findIndex((line) => line.includes(text)) + 1;

describe('a failed kill()', () => {
  test('stops on its source line, explained from the credentials of the caller', async (context) => {
    needsManyUids(context);
    const target = await puppet([], { uid: OTHER_USER });
    const client = await launch([signaller, 'refused-kill', target.pid], ['failed-kill']);
    const { reason, threadId } = await client.nextStop();
    expect(reason).toBe('exception');
    const own = (await client.frames(threadId)).filter(({ source }) => source);
    expect(own.slice(0, 2)).toMatchObject([
      { name: 'refused_kill', line: lineOf('the failing line'), source: { path: staged('fixtures/signaller.c') } },
      { name: 'main', line: lineOf('its caller') },
    ]);
    const { exceptionId, description } = (await client.exceptionInfoRequest({ threadId })).body;
    expect(exceptionId).toBe('EPERM');
    expect(description).toMatch(new RegExp(`${USER}.*${OTHER_USER}.*POSIX kill\\(\\).*Next:`, 's'));
    await expect(client.type('suppress')).rejects.toThrow('not at a signal');
    await client.continueRequest({ threadId });
    expect(await client.gets('exited')).toEqual({ exitCode: 0 });
    await client.gets('terminated');
    expect(client.trace.filter(({ type }) => type === 'call')).toMatchObject([{ result: 'EPERM' }]);
  });

  test('without debug information, frames show module and offset, and the widget gets a page', async () => {
    const stripped = join(scratch(), 'stripped');
    execFileSync('strip', ['-o', stripped, signaller]);
    const client = await launch([stripped, 'refused-kill', 2_000_000], ['failed-kill']);
    const frames = await client.frames((await client.nextStop()).threadId);
    const offset = Number(/^stripped\+(0x\w+)$/.exec(frames[1].name)[1]);
    expect(execFileSync('addr2line', ['-fe', signaller, (offset - 1).toString(16)], { encoding: 'utf8' })).toMatch(
      /^refused_kill\n/,
    );
    expect((await client.sourceRequest(frames[0].source)).body.content).toContain('failed with ESRCH');
  });

  test('asking whether a process has gone is no failure, unless the condition says so', async () => {
    const command = [puppetPath, 'kill=2000000,0', 'exit=0'];
    const quiet = await launch(command, ['failed-kill']);
    await quiet.gets('terminated');
    expect(quiet.bodies('stopped')).toEqual([]);
    expect((await (await launch(command, [['failed-kill', '0']])).nextStop()).description).toBe('ESRCH');
  });
});

describe('at a signal', () => {
  test('Variables shows the siginfo, the disposition and the effect, and the signal can be suppressed', async () => {
    const { client, pid } = await launchPuppet([], ['terminating']);
    const sender = await puppet(['name=sender', `kill=${pid},15`]);
    expect(await client.nextStop()).toMatchObject({ threadId: pid, allThreadsStopped: false });
    expect(await client.variables(pid)).toMatchObject({
      signal: 'SIGTERM',
      sender: `sender (${sender.pid}, uid ${USER})`,
      si_code: 'SI_USER (a process)',
      disposition: 'default',
      effect: 'ends it',
    });
    expect(await client.type('suppress')).toContain('suppressed');
    await untilState(pid, 'S');
    expect(client.bodies('continued')).toMatchObject([{ threadId: pid }]);

    sender.tell(`kill=${pid},15`);
    await client.nextStop();
    await client.continueRequest({ threadId: pid });
    expect(await client.gets('exited')).toEqual({ exitCode: 143 });
    expect(client.trace.filter(({ type }) => type === 'signal')).toMatchObject([
      { suppressed: true, effect: 'none' },
      { effect: 'terminates' },
    ]);
  });

  test('it can be replaced, keeping its value; a bad replacement leaves it waiting', async () => {
    const { client, pid } = await launchPuppet(['catch=10'], ['terminating']);
    await client.type(`send TERM ${pid} 7`);
    await client.nextStop();
    await expect(client.type('replace TREM')).rejects.toThrow('Did you mean SIGTERM?');
    await expect(client.type('replace 99')).rejects.toThrow('not a signal');
    await client.customRequest('sigscope.replace', { threadId: pid, signal: 'USR1' });
    await client.prints(/got 10 value 7/);
    expect(client.trace.slice(2)).toMatchObject([
      { type: 'send', source: 'console', signal: 'SIGTERM', result: 'ok' },
      { type: 'signal', signal: 'SIGTERM', replacedBy: 'SIGUSR1', effect: 'handled', senderName: 'sigscope' },
    ]);
  });

  test.for(['sigwait', 'signalfd'])('one taken by %s stops too, but cannot be taken back', async (way) => {
    const { client, pid } = await launchPuppet([`${way}=15`], ['terminating']);
    await client.type('send TERM');
    await client.nextStop();
    expect((await client.variables(pid)).effect).toBe(`already taken by ${way}`);
    await expect(client.type('suppress')).rejects.toThrow('already taken');
    await client.type('deliver');
    await client.prints(/awaited 15/);
  });

  test('a condition picks signal, sender and receiver, and the other processes run on', async () => {
    const { client, pid } = await launchPuppet(
      ['catch=10', 'catch=12', 'child=0', 'name=parent'],
      [['signals', 'USR2 from chosen to parent']],
    );
    const child = Number((await client.prints(/child (\d+)/))[1]);
    const send = async (name, target, signal, times) => {
      await puppet([`name=${name}`, `kill=${target},${signal}`]);
      await until(() => (client.output.match(/^got \d+$/gm)?.length ?? 0) === times);
    };
    await send('chosen', pid, 10, 1);
    await send('other', pid, 12, 2);
    await send('chosen', child, 12, 3);
    expect(client.bodies('stopped')).toEqual([]);
    await send('chosen', pid, 12, 3);
    expect((await client.nextStop()).threadId).toBe(pid);
    await send('other', child, 10, 4);
    expect((await client.threads()).map(({ id }) => id)).toEqual([pid, child]);
  });

  test('stops of several threads are shown one after another', async () => {
    const client = await launch([signaller, 'threads-raise', 4], ['signals']);
    for (let stop = 0; stop < 4; stop++) await client.continueRequest({ threadId: (await client.nextStop()).threadId });
    expect(await client.gets('exited')).toEqual({ exitCode: 0 });
    expect(client.bodies('stopped')).toHaveLength(4);
  });

  test('a graceful stop frees its processes and their descendants, and no others, until it is over', async () => {
    const { client, pid } = await launchPuppet(['catch=15', 'child=0'], ['terminating']);
    const child = Number((await client.prints(/child (\d+)/))[1]);
    const handled = (times) => until(() => client.output.match(/^got 15$/gm)?.length === times);
    const setStopping = (...pids) => client.customRequest('sigscope.setStopping', { pids });
    await client.type('send TERM all');
    await Promise.all([client.nextStop(), client.nextStop()]);

    await setStopping(child);
    await handled(1);
    expect(client.bodies('continued')).toMatchObject([{ threadId: child }]);
    await setStopping(pid);
    await handled(2);
    await client.type('send TERM all');
    await handled(4);
    expect(client.bodies('stopped')).toHaveLength(2);

    await setStopping();
    await client.type(`send TERM ${child}`);
    expect((await client.nextStop()).threadId).toBe(child);
  });

  test('a process that is killed while it waits ends the stop', async () => {
    const { client, pid } = await launchPuppet([], ['terminating']);
    await client.type('send INT');
    await client.nextStop();
    process.kill(pid, 'SIGKILL');
    expect(await client.gets('exited')).toEqual({ exitCode: 137 });
    await expect(client.type('suppress')).rejects.toThrow('No process is stopped');
  });
});

test('a running process can be paused for its stack', async () => {
  const { client, pid } = await launchPuppet([]);
  await client.pauseRequest({ threadId: pid });
  expect((await client.nextStop()).reason).toBe('pause');
  expect((await client.frames(pid)).map(({ name }) => name)).toContain('main');
  await expect(client.nextRequest({ threadId: pid })).rejects.toThrow('does not step');
  await client.continueRequest({ threadId: pid });
  await untilState(pid, 'S');
});

test('the Debug Console signals traced processes only, and a watch runs no command', async () => {
  const [{ client, pid }, stranger] = await Promise.all([launchPuppet(['catch=28']), puppet(['catch=28'])]);
  for (const target of [stranger.pid, 0, -1, -2_000_000])
    await expect(client.type(`send WINCH ${target}`)).rejects.toThrow('Nothing was sent');
  await expect(client.type(`send WINCH ${2 ** 32 + pid}`)).rejects.toThrow('must be from');
  await expect(client.type('constructor')).rejects.toThrow('Unknown command');
  await expect(client.evaluateRequest({ expression: 'send WINCH', context: 'watch' })).rejects.toThrow('not available');
  await client.type(`kill -WINCH -${pid}`);
  await client.prints(/got 28/);
  expect(client.trace.filter(({ type }) => type === 'send')).toHaveLength(1);
  expect(stranger.output).not.toContain('got');
});

test.for([
  ['the setting', { flags: ['--read-only'] }, () => {}],
  ['the setting, turned on later', {}, (client) => client.customRequest('sigscope.setReadOnly', { readOnly: true })],
  ['the environment', { env: { SIGSCOPE_READ_ONLY: '1' } }, () => {}],
])('read-only mode by %s stops sends and replacement', async ([, options, turnOn]) => {
  const { client, pid } = await launchPuppet(['catch=15'], ['terminating'], options);
  await turnOn(client);
  await expect(client.type('send KILL')).rejects.toThrow('Nothing was sent');
  process.kill(pid, 'SIGTERM');
  await client.nextStop();
  await expect(client.type('replace KILL')).rejects.toThrow('Nothing was sent');
  await client.type('deliver');
  await client.prints(/got 15/);
  await client.terminateRequest({});
  await until(() => !isAlive(pid));
});

test('hostile names stay text', async () => {
  const hostile = '$(bug)[a](b)\x1b\n';
  const client = await launch(
    ['bash', '-c', 'exec -a "$1" "$0" "name=$1" catch=15 kill=0,15', puppetPath, hostile],
    ['terminating'],
  );
  const stop = await client.nextStop();
  const { threadId } = stop;
  const shown = [
    stop.text,
    (await client.threads())[0].name,
    (await client.variables(threadId)).sender,
    await client.type('ps'),
  ];
  shown.push((await client.exceptionInfoRequest({ threadId })).body.description.split('\n')[0]);
  for (const text of shown) {
    expect(text).toContain('bug');
    expect(text).not.toMatch(/\$\(|\]\(|\p{Cc}/u);
  }
});

describe('launch', () => {
  test("gives the app its folder and environment, and not the helpers'", async () => {
    const configuration = { cwd: '/etc', env: { ADDED: 'a b', HOME: null, NODE_OPTIONS: '--no-such-option' } };
    const client = await launch(['sh', '-c', 'pwd; env; grep SigIgn /proc/self/status'], [], {
      configuration,
      env: { ELECTRON_RUN_AS_NODE: '1' },
    });
    await client.gets('terminated');
    expect(client.output).toMatch(/^\/etc$/m);
    expect(client.output).toMatch(/^ADDED=a b$/m);
    expect(client.output).toMatch(/^SigIgn:\t0+$/m);
    expect(client.output).not.toMatch(/^(ELECTRON_RUN_AS_NODE|HOME)=/m);
  });

  test.for([
    ['launch', {}, '"program" is missing'],
    ['launch', { program: 'true', args: 'x' }, '"args" must be a list'],
    ['launch', { program: 'true', env: { A: 1 } }, '"env.A" must be text'],
    ['launch', { program: 'true', cwd: '/no/where' }, '/no/where, does not exist'],
    ['launch', { program: 'no-such-program' }, 'no such command'],
    ['attach', { processId: '12abc' }, 'whole number'],
    ['attach', { processId: -1 }, 'must be from 1'],
    ['attach', { processId: 2_000_000 }, 'ESRCH'],
  ])('%s with %j says what is wrong', async ([request, configuration, message]) => {
    await expect(adapter().begin(request, configuration)).rejects.toThrow(message);
  });

  test('a bad condition is reported, and stops at nothing', async () => {
    const client = await launch([signaller, 'every-call'], [['signals', 'USR1 form bash']]);
    await client.gets('terminated');
    expect(client.output).toContain('A breakpoint is off. Unknown signal "form"');
  });
});

describe('the end of a session', () => {
  test('Stop asks with SIGTERM, and a second Stop kills what is left', async () => {
    const { client, pid } = await launchPuppet(['catch=15', 'child=1'], ['terminating']);
    const child = Number((await client.prints(/child (\d+)/))[1]);
    await client.terminateRequest({});
    await client.prints(/got 15\n.*got 15\n/s);
    await client.disconnectRequest({});
    expect([pid, child].map(isAlive)).toEqual([false, false]);
  });

  test('a launched app that is let go gets its held signal, and can still write and call kill()', async () => {
    const script =
      'trap "until [ -e go ]; do sleep 0.05; done; echo out; kill -0 $$ && echo worked > result; exit" TERM; echo ready; while :; do sleep 0.05; done';
    const cwd = scratch();
    const client = await launch(['sh', '-c', script], ['terminating'], { configuration: { cwd } });
    await client.prints(/ready/);
    const pid = endAfterTest(client.trace[0].pid);
    const tracer = tracerOf(pid);
    await client.type(`send TERM ${pid}`);
    await client.nextStop();
    await client.disconnectRequest({ terminateDebuggee: false });
    await client.exited;
    execFileSync('touch', [join(cwd, 'go')]);
    await until(() => !isAlive(tracer));
    expect(readFileSync(join(cwd, 'result'), 'utf8')).toBe('worked\n');
  });

  test.for([
    ['disconnecting', (client) => client.disconnectRequest({})],
    ['a killed adapter', (client) => client.adapter.kill('SIGKILL')],
    [
      'a killed tracer',
      (client, pid) => (process.kill(tracerOf(pid), 'SIGKILL'), client.prints(/tracer died.*runs on/)),
    ],
  ])('an attached app outlives %s, and gets its held signal', async ([, end]) => {
    const app = await puppet(['catch=15']);
    const client = await adapter().begin('attach', { processId: `${app.pid}@${kernelStat(app.pid).startTime}` }, [
      'terminating',
    ]);
    app.child.kill('SIGTERM');
    await client.nextStop();
    await end(client, app.pid);
    await app.prints(/got 15/);
    await until(() => tracerOf(app.pid) === 0);
    expect(isAlive(app.pid)).toBe(true);
  });

  test('a request that crosses the last words of the tracer loses none of them', async () => {
    const { client, pid } = await launchPuppet([]);
    const tracer = tracerOf(pid);
    client.adapter.kill('SIGSTOP');
    await untilState(client.adapter.pid, 'T');
    client.pauseRequest({ threadId: pid }).catch(() => {});
    process.kill(pid, 'SIGTERM');
    await until(() => !isAlive(tracer));
    client.adapter.kill('SIGCONT');
    await client.gets('terminated');
    expect(client.output).not.toContain('tracer died');
    expect(client.bodies('exited')).toEqual([{ exitCode: 143 }]);
  });

  test('a tracer that dies under a launched app is reported', async () => {
    const { client, pid } = await launchPuppet([]);
    process.kill(tracerOf(pid), 'SIGKILL');
    await client.gets('terminated');
    expect(client.bodies('output').at(-1)).toMatchObject({
      category: 'important',
      output: expect.stringMatching(/tracer died.*ended the app/),
    });
    await until(() => !isAlive(pid));
  });

  test('a pid that has changed hands since it was picked is refused', async () => {
    const { pid } = await puppet();
    await expect(adapter().begin('attach', { processId: `${pid}@1` })).rejects.toThrow('now belongs to');
    expect(tracerOf(pid)).toBe(0);
  });
});

test.for([
  [true, 1],
  [false, 2],
  [undefined, 2],
])('continue with singleThread %s resumes %i of two stopped processes', async ([singleThread, resumed]) => {
  const { client, pid } = await launchPuppet(['catch=10', 'child=1'], ['signals']);
  const child = Number((await client.prints(/child (\d+)/))[1]);
  for (const each of [pid, child]) {
    process.kill(each, 'SIGUSR1');
    await client.nextStop();
  }
  const { body } = await client.continueRequest({ threadId: pid, singleThread });
  expect(body.allThreadsContinued).toBe(resumed === 2);
  await until(() => client.output.match(/got 10/g)?.length === resumed);
  expect((await client.frames(child)).length > 0).toBe(resumed === 1);
});

test('a libdw that is there and will not load is named, with the reason', async () => {
  const env = { LD_LIBRARY_PATH: scratch({ 'libdw.so.1': 'not a library' }), SNAP: '/snap/code/1' };
  const client = await launch([signaller, 'threads-raise', 1], ['signals'], { env });
  expect(await client.frames((await client.nextStop()).threadId)).toHaveLength(1);
  expect(client.output).toMatch(/libdw is installed but did not load \(.*too short.*A snap/);
});

test("in a terminal, the shell's NODE_OPTIONS reaches the app and not the launcher", async () => {
  const client = adapter();
  // The client library cannot answer an adapter's requests, so this one is read off the wire.
  let wire = '';
  client.adapter.stdout.on('data', (data) => (wire += data));
  await client.initializeRequest({ adapterID: 'sigscope', pathFormat: 'path', supportsRunInTerminalRequest: true });
  const launched = client.send('launch', { program: 'printenv', args: ['NODE_OPTIONS'] });
  await client.configurationDoneRequest();
  const args = JSON.parse((await until(() => /"runInTerminal".*?"args":(\[.*?\])/.exec(wire)))[1]);
  const terminal = start(asUser(args), { env: { ...userEnv('/'), NODE_OPTIONS: '--no-such-option' } });
  await launched;
  expect((await terminal.prints(/.*\n/))[0]).toBe('--no-such-option\n');
});

test('Stop gives an attached app SIGTERM before SIGKILL', async () => {
  const app = await puppet(['catch=15']);
  const client = await adapter().begin('attach', { processId: app.pid }, ['terminating']);
  await client.disconnectRequest({ terminateDebuggee: true });
  expect(await app.exited).toEqual({ code: null, signal: 'SIGKILL' });
  expect(client.trace.flatMap(({ type, signal }) => (type === 'send' ? signal : []))).toEqual(['SIGTERM', 'SIGKILL']);
});
