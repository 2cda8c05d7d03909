// A rehearsal must not say "Clean" when work was lost, and must blame whoever decided.
import { afterAll, describe, test } from 'vitest';
import { scratch, userEnv } from '../debug/support/trace';
import { sigscope, start } from '../support/processes';
import { asUser } from '../support/sandbox';
import { FILES, parent, SLEEPER, worker } from './apps';
import { blame, rehearse } from './run';

const folder = scratch(
  {
    ...FILES,
    // Like PostgreSQL: SIGTERM waits for the client before it stops the helper, and SIGINT does not wait.
    'patient.py': `
import os, signal, socket, sys
helper = os.fork()
if not helper: signal.pause()
def leave(*_): os.kill(helper, signal.SIGTERM); os.wait(); sys.exit()
signal.signal(signal.SIGTERM, lambda *_: 0); signal.signal(signal.SIGINT, leave)
client, _ = socket.create_server(("127.0.0.1", int(sys.argv[1]))).accept()
print("ready"); client.recv(1); leave()`,
    // Usage: client.py PORT PATH reads|sleeps. It makes a file named PORT once it is connected.
    'client.py': `
import socket, sys, time
port, path, conduct = sys.argv[1:]
while True:
    try: connection = socket.create_connection(("127.0.0.1", int(port))); break
    except OSError: time.sleep(0.05)
if path: connection.send(f"GET {path} HTTP/1.1\\r\\nHost: x\\r\\n\\r\\n".encode()); connection.recv(999); time.sleep(0.4)
open(port, "w")
while conduct == "reads" and connection.recv(999).strip(b"\\r\\n") not in (b"", b"cd"): pass
if conduct == "sleeps": sys.stdin.read()`,
  },
  afterAll,
);
const run = (command, options = {}) => rehearse(folder, command, options);
const python = (code) => ['python3', '-Sc', `import os, signal, sys, time\n${code}\nprint("ready")\ntime.sleep(600)`];
const onTerm = (expression) => python(`signal.signal(signal.SIGTERM, lambda *_: ${expression})`);
const noteCodes = ({ notes }) => notes.map(({ code }) => code);
let lastPort = 4500;

describe.concurrent('on the way out', () => {
  test('the killer is named with its setting, and the time that it allowed', async ({ expect }) => {
    const [{ code, explanation }] = (await run(['timeout', '-k', '0.3', '600', ...worker(60)])).findings;
    expect([code, explanation.title, explanation.next]).toEqual([
      'killed-early',
      expect.stringMatching(/^timeout .* killed python3 worker\.py 60 \(\d+\) with SIGKILL while it was cleaning up/),
      expect.stringContaining('--kill-after'),
    ]);
  });

  test.for([
    ['Node.js under a wrapper', ['tini', '-s', '--', 'node', 'web.js', 'throws'], 'ReferenceError: missing'],
    ['Python under a Python wrapper', parent('forward', onTerm('1 / 0')), 'ZeroDivisionError'],
    ['an abort', onTerm('os.abort()'), 'SIGABRT'],
    ['a fault', onTerm('__import__("ctypes").string_at(0)'), 'SIGSEGV'],
  ])('a crash: %s', async ([, command, error], { expect }) => {
    const { findings, processes } = await run(command);
    expect(findings).toMatchObject([
      { code: 'crashed', pid: processes.at(-1).pid, explanation: { text: expect.stringContaining(error) } },
    ]);
  });

  test('a second signal that ends the clean-up is a kill too', async ({ expect }) => {
    const app = `process.on('SIGTERM', () => {}); console.log('ready'); setInterval(() => {}, 1000)`;
    const script = `trap 'kill $!; sleep 1; kill -INT $!; wait' TERM; node -e "$0" & wait`;
    expect(blame(await run(['dash', '-c', script, app]))).toEqual(['killed-early: dash']);
  });

  test("a death by a limit has the kernel's reason, before the signal or after it", async ({ expect }) => {
    const limited = (script) => ['dash', '-c', `ulimit -f 0; ${script}`];
    const { findings, processes } = await run(limited(`trap 'echo x > too-large' TERM; echo ready; read _`));
    const { code, explanation } = processes[0].ended.cause;
    expect([code, findings]).toMatchObject([
      'file-size-limit',
      [{ code: 'crashed', explanation: { next: explanation.next } }],
    ]);
    expect((await run(limited('echo x > too-large'))).error.message).toContain(explanation.next);
  });

  test('the program that ran kill is blamed, and not kill', async ({ expect }) => {
    const stale = `process.on('SIGTERM', () => child_process.exec('/bin/kill 2000000', () => process.exit())); console.log('ready'); process.stdin.resume()`;
    expect(blame(await run(['node', '-e', stale]))).toEqual(['failed-kill: node']);
    expect(blame(await run(parent('run-kill', worker(3)), { via: 'ctrl-c' }))).toEqual(['double-delivery: parent.py']);
  });

  test('an error status of its own choice is only a note, and its last words are plain text', async ({ expect }) => {
    const report = await run(onTerm(String.raw`sys.exit("\x1b[31mgave \bup")`));
    expect([report.clean, noteCodes(report), report.output]).toEqual([
      true,
      ['idle', 'exit-status'],
      [String.raw`gave \x08up`],
    ]);
  });

  test('a signal to the group is blamed on its sender, and each send is counted', async ({ expect }) => {
    const report = await run(parent('killpg setsid', parent('forward', parent('forward', worker(2)))));
    expect(report.findings[0]).toMatchObject({
      code: 'double-delivery',
      pid: report.processes[0].pid,
      explanation: { title: expect.stringMatching(/signals a whole process group.* is sent SIGTERM twice/) },
    });
    expect(report.findings).toHaveLength(1);
  });
});

describe.concurrent('under load', () => {
  const underLoad = (conduct, path = '/', { flags = [], ...options } = {}) => {
    const port = ++lastPort;
    const request = ['--request', `http://localhost:${port}${path}`];
    return run(['node', 'web.js', conduct, port], { ready: [], flags: [...request, ...flags], ...options });
  };

  test('SIGTERM cuts the responses short, and SIGQUIT lets them finish', async ({ expect }) => {
    const { findings } = await underLoad('exits');
    expect(findings[0].explanation.text).toMatch(/dropped \d request.*\n.*cut short after 2 of 4 bytes/);
    expect(await underLoad('exits', '/', { flags: ['-s', 'quit'] })).toMatchObject({
      clean: true,
      signal: 'SIGQUIT',
      notes: [{ code: 'under-load', text: expect.stringMatching(/(\d) requests?, and one keep-alive.*answered \1/) }],
    });
  });

  test('the idle connection holds up a server that does not close it', async ({ expect }) => {
    const { findings } = await underLoad('keeps-idle', '/', { grace: '4s' });
    expect(findings).toMatchObject([
      { code: 'slow-exit', explanation: { cause: expect.stringContaining('idle keep-alive') } },
    ]);
    expect(findings[0].waits[0].kind).toBe('connection');
  });

  test('the requests that a crash drops are its consequence', async ({ expect }) => {
    expect((await underLoad('throws')).findings).toMatchObject([
      { code: 'crashed', consequence: false },
      { code: 'request-dropped', consequence: true },
    ]);
  });
});

test("no request goes to a stranger's port, by the URL or by a redirect", async ({ expect }) => {
  const script = `require('net').createServer(() => console.log('called')).listen(4399, '127.0.0.1', () => console.log('up'))`;
  const stranger = start(asUser([process.execPath, '-e', script]));
  await stranger.prints(/up/);
  const app = ['node', 'web.js', 'drains', '4398'];
  expect((await run(app, { flags: ['--request', 'http://127.0.0.1:4399/'] })).error).toMatchObject({
    code: 'request-failed',
    message: expect.stringContaining('does not lead to a port that the app holds'),
  });
  expect(await run(app, { flags: ['--request', 'http://127.0.0.1:4398/moved'] })).toMatchObject({ clean: true });
  expect(stranger.output).toBe('up\n');
});

describe('with other clients', () => {
  async function withClient(command, path, conduct, options = {}) {
    const port = String(++lastPort);
    const client = start(asUser(['/usr/bin/python3', '-S', 'client.py', port, path, conduct]), { cwd: folder });
    const app = `(until [ -e ${port} ]; do sleep 0.05; done; echo connected) & exec "$@" ${port}`;
    const ready = ['--ready-output', '^connected'];
    return { client, ...(await run(['dash', '-c', app, 'dash', ...command], { ready, ...options })) };
  }

  test.for([
    ['a download that it has not taken yet', 'exits', '/large', 'sleeps', ['request-dropped: node']],
    ['half a response', 'exits', '/half', 'reads', ['request-dropped: node']],
    ['half a response, which the server finishes', 'drains', '/half', 'reads', []],
    ['an idle connection', 'exits', '/quick', 'sleeps', []],
  ])('a client with %s', async ([, conduct, path, clientConduct, expected], { expect }) => {
    // SIGUSR2 ends it at once, however busy the machine is.
    const flags = ['-s', conduct === 'drains' ? 'QUIT' : 'USR2'];
    const report = await withClient(['node', 'web.js', conduct], path, clientConduct, { flags });
    expect(blame(report)).toEqual(expected);
    expect(JSON.stringify([report.findings, report.notes])).toContain(`(${report.client.pid})`);
  });

  test('the connection is blamed, and not the parent that waits for it', async ({ expect }) => {
    const command = ['python3', '-S', 'patient.py'];
    const { client, findings } = await withClient(command, '', 'reads', { grace: '1s' });
    expect(findings).toMatchObject([{ code: 'slow-exit' }]);
    expect(findings[0].waits[0]).toMatchObject({ kind: 'connection', on: [client.pid] });
    expect(blame(await withClient(command, '', 'reads', { flags: ['-s', 'INT'] }))).toEqual([]);
  });
});

describe.concurrent('as pid 1', () => {
  test.for([
    ['Node.js with no listener', ['node', 'plain.js'], ['namespace-init: node']],
    ['Node.js with a listener', ['node', 'server.js'], []],
    ['Node.js under tini', ['tini', '--', 'node', 'plain.js'], []],
    ['a parent that does not wait', parent('forward leave', worker(60)), ['parent-left-first: parent.py']],
    ['a parent that leaves its server', parent('leave', ['node', 'server.js']), ['not-forwarded: parent.py']],
    ['a parent that leaves an idle helper', parent('leave', SLEEPER), []],
    ['a fault', onTerm('__import__("ctypes").string_at(0)'), ['crashed: import']],
  ])('%s', async ([, command, expected], { expect }) => {
    const grace = expected.includes('namespace-init: node') ? '1s' : '30s';
    const report = await run(command, { flags: ['--as-init'], grace });
    expect(blame(report)).toEqual(expected);
    expect(report.processes[0].received[0].from).toBe('the rehearsal');
  });

  test('it has pid 1, its own /proc and its own uid', async ({ expect }) => {
    const script = 'trap "echo $$ $(cat /proc/1/comm) $(id -u); exit 0" TERM; echo ready; read _';
    const uid = sigscope([], { via: () => asUser(['id', '-u']) }).stdout.trim();
    expect((await run(['dash', '-c', script], { flags: ['--as-init'] })).output).toEqual([`1 dash ${uid}`]);
  });

  test.for([
    [['node', 'plain.js'], true],
    [SLEEPER, true],
    [['node', 'server.js'], false],
    [['npm', '--prefix=repaired', 'start'], false],
  ])('without the flag, a note says whether %j would stay', async ([command, stays], { expect }) => {
    const report = await run(command);
    expect([report.clean, noteCodes(report).includes('would-not-stop-as-init')]).toEqual([true, stays]);
  });
});

test('the text has the output after the signal, and says that no request was in flight', ({ expect }) => {
  const args = ['rehearse', '--ready-output', '^ready', '--grace', '30s', '--', 'node', 'web.js', 'throws'];
  expect(sigscope(args, { cwd: folder, env: userEnv(folder) }).stdout).toMatch(
    /^Not clean: 1 finding.*\[crashed].*after the signal:\n.* {2}\| ReferenceError.*Note: No request was in flight/s,
  );
});
