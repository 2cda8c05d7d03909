import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { isAlive, puppet, puppetPath, until, untilState } from '../support/processes';
import { needsManyUids, OTHER_USER, staged, USER } from '../support/sandbox';
import { launch, launchPuppet } from './support/adapter';
import { scratch, signaller } from './support/trace';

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

test('the Debug Console knows a child as soon as the app has named it', async () => {
  const client = await launch([
    'sh',
    '-c',
    'for n in $(seq 30); do sleep 600 & echo "child $!"; sleep 0.02; done; wait',
  ]);
  const answers = [];
  client.on('output', ({ body }) => {
    for (const [, child] of body.output.matchAll(/^child (\d+)$/gm))
      answers.push(client.type(`send 0 ${child}`).catch(({ message }) => message));
  });
  await until(() => client.output.match(/^child \d+$/gm)?.length === 30);
  expect(answers).not.toEqual([]);
  for (const answer of await Promise.all(answers)) expect(answer).toMatch(/^Sent/);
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
