import { expect, test } from 'vitest';
import { start, until } from '../support/processes';
import { asUser } from '../support/sandbox';
import { adapter, launch } from './support/adapter';
import { signaller, userEnv } from './support/trace';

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
