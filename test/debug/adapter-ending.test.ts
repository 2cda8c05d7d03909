import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { endAfterTest, isAlive, kernelStat, puppet, until, untilState } from '../support/processes';
import { adapter, launch, launchPuppet } from './support/adapter';
import { scratch, tracerOf } from './support/trace';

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
  ['a killed tracer', (client, pid) => (process.kill(tracerOf(pid), 'SIGKILL'), client.prints(/tracer died.*runs on/))],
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

test('Stop gives an attached app SIGTERM before SIGKILL', async () => {
  const app = await puppet(['catch=15']);
  const client = await adapter().begin('attach', { processId: app.pid }, ['terminating']);
  await client.disconnectRequest({ terminateDebuggee: true });
  expect(await app.exited).toEqual({ code: null, signal: 'SIGKILL' });
  expect(client.trace.flatMap(({ type, signal }) => (type === 'send' ? signal : []))).toEqual(['SIGTERM', 'SIGKILL']);
});
