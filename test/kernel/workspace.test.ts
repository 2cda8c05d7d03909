import { expect, test } from 'vitest';
import { flatRows, startEngine } from '../support/engine';
import { endAfterTest, isAlive, kernelStat, puppet, start, until } from '../support/processes';
import { descendantNamed, onTerminal } from '../support/pty';
import { asUser } from '../support/sandbox';

const marked = (variables = {}) => ({ env: { PATH: process.env.PATH, SIGSCOPE_WINDOW: 'this-window', ...variables } });

async function openTerminal(engine, name, options = marked()) {
  const terminal = onTerminal(['bash', '--norc'], options);
  await engine.client.call('originBegan', {
    id: name,
    kind: 'terminal',
    name,
    pid: await descendantNamed(terminal.pid, 'bash'),
  });
  let runs = 0;
  /** The line must print `pid=N`. */
  terminal.run = async (line) => {
    terminal.tell(line);
    return endAfterTest(+(await terminal.prints(new RegExp(`(?:pid=(\\d+)\\s[^]*?){${++runs}}`)))[1]);
  };
  return terminal;
}

/** Each origin's label, with the pids under it that are among `pids`. */
async function placed(engine, pids) {
  const { rows } = await engine.view({ scope: 'workspace' });
  const under = (row) => flatRows([row]).flatMap(({ process }) => (pids.includes(process?.pid) ? [process.pid] : []));
  return Object.fromEntries(rows.map((row) => [row.label, under(row)]).filter(([, found]) => found.length > 0));
}

const DAEMON = `(setsid sh -c 'sleep 60 >/dev/null 2>&1 & echo pid=$!' &)`;

test('a process that double-forks unseen is placed by what it inherited', async () => {
  const engine = startEngine();
  const [first, second] = [
    await openTerminal(engine, 'first', marked({ VSCODE_IPC_HOOK_CLI: 'a' })),
    await openTerminal(engine, 'second'),
  ];
  await openTerminal(engine, 'third');
  const stranger = await openTerminal(
    startEngine({ marker: 'another-window', origins: [], members: {} }),
    'elsewhere',
    marked({ SIGSCOPE_WINDOW: 'another-window' }),
  );
  const byKey = await first.run(DAEMON);
  const bySession = await second.run('(env -i sleep 60 & echo pid=$!)');
  const byStream = await second.run(`(setsid sh -c 'sleep 60 & echo pid=$!' &)`);
  const byMarkAlone = await second.run(DAEMON);
  const foreign = await stranger.run(DAEMON);
  await expect
    .poll(() => placed(engine, [byKey, bySession, byStream, byMarkAlone, foreign]))
    .toEqual({
      'Terminal: first': [byKey],
      'Terminal: second': [bySession, byStream],
      'This window': [byMarkAlone],
    });
});

test('a terminal that is reported before its exec is known by what it has after it', async () => {
  const engine = startEngine();
  const terminals = [];
  for (const key of ['a', 'b']) {
    const shell = `exec env SIGSCOPE_WINDOW=this-window VSCODE_IPC_HOOK_CLI=${key} bash --norc`;
    const terminal = onTerminal(['dash', '-c', `read _; ${shell}`], { env: { PATH: process.env.PATH } });
    const pid = await descendantNamed(terminal.pid, 'dash');
    const began = engine.client.call('originBegan', { id: key, kind: 'terminal', name: key, pid });
    await expect.poll(() => placed(engine, [pid])).toEqual({ [`Terminal: ${key}`]: [pid] });
    terminal.tell('');
    await began;
    terminals.push(terminal);
  }
  terminals[0].tell(DAEMON);
  const daemon = endAfterTest(+(await terminals[0].prints(/pid=(\d+)\s/))[1]);
  await expect.poll(() => placed(engine, [daemon])).toEqual({ 'Terminal: a': [daemon] });
});

test('a daemon that has lost its environment is placed by the time and folder of a command', async () => {
  const engine = startEngine();
  const terminal = await openTerminal(engine, 'bash', { ...marked(), cwd: '/usr' });
  const wiped = (folder) => `(cd ${folder}; env -i setsid sh -c '/bin/sleep 60 >/dev/null 2>&1 & echo pid=$!' &)`;
  await engine.client.call('commandBegan', await descendantNamed(terminal.pid, 'bash'));
  const [here, elsewhere] = [await terminal.run(wiped('/usr')), await terminal.run(wiped('/etc'))];
  await until(() => [here, elsewhere].every((pid) => kernelStat(pid).ppid === 1));
  expect(await placed(engine, [here, elsewhere])).toEqual({ 'Terminal: bash': [here] });
});

test('when a terminal closes, each survivor has its own reason', async () => {
  const engine = startEngine();
  const terminal = await openTerminal(engine, 'bash');
  const plain = await terminal.run('sleep 60 & echo pid=$!');
  const survivors = {
    'leftover.hangup-ignored': await terminal.run(
      `nohup sh -c 'echo pid=$$ >/dev/tty; exec sleep 60' >/dev/null 2>&1 &`,
    ),
    'leftover.own-session': await terminal.run(DAEMON),
    'leftover.background': await terminal.run('sleep 60 & disown; echo pid=$!'),
    'leftover.hangup-caught': await terminal.run(
      `${process.execPath} -e 'process.on("SIGHUP", () => {}); setInterval(() => {}, 1e3); console.log("pid=" + process.pid)' &`,
    ),
  };
  expect((await engine.view()).leftovers).toBe(0);
  terminal.child.stdin.end();
  await terminal.exited;
  await until(() => !isAlive(plain));
  for (const [code, pid] of Object.entries(survivors))
    expect((await engine.rowOf(pid, { scope: 'workspace' })).explanation.code).toBe(code);

  // What the editor stored is all that a reloaded window has.
  const reloaded = startEngine(
    JSON.parse(JSON.stringify(engine.events.findLast(({ type }) => type === 'memory').memory)),
  );
  expect((await reloaded.view()).leftovers).toBe(4);
});

test("another window's processes are not ours, although they inherit this terminal's mark", async () => {
  const engine = startEngine();
  const terminal = await openTerminal(engine, 'bash');
  const own = await terminal.run(DAEMON);
  const newEditor = await terminal.run(`(export VSCODE_CLI=1; ${DAEMON})`);
  // An editor or a tmux server that was already running gets the terminal's variables with the request.
  const server = start(
    asUser(['dash', '-c', `SIGSCOPE_WINDOW=this-window dash -c 'sleep 60 & echo pid=$!; wait'; true`]),
  );
  const languageServer = endAfterTest(+(await server.prints(/pid=(\d+)\s/))[1]);
  endAfterTest(kernelStat(languageServer).ppid);
  terminal.child.stdin.end();
  await terminal.exited;
  await expect.poll(() => placed(engine, [own, newEditor, languageServer])).toEqual({ 'Terminal: bash': [own] });
  await expect.poll(() => engine.client.call('leftoverChoices')).toMatchObject([{ target: { pid: own } }]);
});

test("a reloader's child is still its debug run's after the parent is killed", async () => {
  const engine = startEngine();
  await engine.client.call('originBegan', { id: 'run', kind: 'debug', name: 'Flask' });
  const reloader = start(asUser(['dash', '-c', 'sleep 60; true']), {
    env: { PATH: process.env.PATH, SIGSCOPE_RUN: 'run' },
  });
  const child = endAfterTest(await descendantNamed(reloader.pid, 'sleep'));
  expect(await engine.client.call('debuggees', { runId: 'run', namedPids: [1] })).toMatchObject([
    { process: { pid: reloader.pid } },
  ]);
  reloader.child.kill('SIGKILL');
  await reloader.exited;
  await engine.client.call('debugRunEnded', { id: 'run' });
  expect(await placed(engine, [child])).toEqual({ 'Debug: Flask': [child] });
  expect((await engine.rowOf(child)).explanation.code).toBe('leftover.reparented');
});

test('a debuggee is also found by its process event, or by the port that was attached to', async () => {
  const { client } = startEngine();
  const { pid } = await puppet(['listen=9229']);
  for (const hints of [{ pid }, { port: 9229 }])
    expect(await client.call('debuggees', hints)).toMatchObject([{ process: { pid } }]);
  expect(await client.call('debuggees', { namedPids: [pid] })).toEqual([]);
});

test('rows mark the foreground group, and still read well when a leader has gone', async () => {
  const engine = startEngine();
  const terminal = await openTerminal(engine, 'bash');
  const survivor = await terminal.run(`true | sh -c 'echo pid=$$; exec sleep 61'`);
  const group = async () =>
    (await engine.rows()).find(
      ({ kind, children }) => kind === 'group' && children.some(({ process }) => process?.pid === survivor),
    );
  await expect
    .poll(group)
    .toMatchObject({ label: expect.stringMatching(/^sleep 61 · pgid \d+$/), description: 'foreground · leader gone' });
});
