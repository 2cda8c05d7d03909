import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect } from 'vitest';
import { endAfterTest, isAlive, until } from '../support/processes';
import { needsManyUids, OTHER_USER } from '../support/sandbox';
import { chooseSignal, namedPuppet, openView, processRow } from './sigscope-view';
import { test } from './support/test';
import { followLink } from './terminal-links';

const badge = (workbench) =>
  workbench.page.locator('.activitybar [aria-label^="Sigscope"]').first().getAttribute('aria-label');

async function canBind(port) {
  const server = createServer().listen(port, '127.0.0.1');
  return once(server, 'listening').then(
    () => new Promise((resolve) => server.close(() => resolve(true))),
    () => false,
  );
}

test("until the window has started something, the view shows the user's own processes and says so", async ({
  workbench,
}) => {
  const tree = await openView(workbench, { scope: 'Workspace' });
  await expect.poll(() => tree.message()).toContain('This window has nothing running');
  // The editor's first row. An earlier test's crowd may have left it folded.
  await tree.row(/ · editor/);
  await workbench.screenshot('mine');
  await tree.row(processRow(await workbench.terminal.open()));
  await expect.poll(() => tree.message()).toBe('');
  expect(await tree.outline()).not.toContain(' · editor');
});

test("an npm task's detached server is a leftover with its port, and stopping it frees the port", async ({
  workbench,
}) => {
  await workbench.command('workbench.view.explorer');
  await workbench.setSettings({ 'remote.autoForwardPorts': false });
  workbench.writeFile(
    'leftover/package.json',
    JSON.stringify({ scripts: { dev: 'node launch.js && echo watching && sleep 600' } }),
  );
  await workbench.evaluate(async (vscode, cwd) => {
    const execution = new vscode.ShellExecution('npm run dev', { cwd });
    await vscode.tasks.executeTask(
      new vscode.Task({ type: 'shell' }, vscode.TaskScope.Workspace, 'dev', 'npm', execution),
    );
  }, workbench.path('leftover'));
  const server = endAfterTest(+/Left a server \((\d+)\)/.exec(await workbench.terminal.prints(/^watching/m))[1]);
  expect(await badge(workbench)).not.toContain('leftover');
  await workbench.evaluate((vscode) => vscode.tasks.taskExecutions[0].terminate());
  await expect.poll(() => badge(workbench)).toContain('1 leftover process');
  expect([await workbench.notifications(), await canBind(3001)]).toEqual([[], false]);

  const tree = await openView(workbench, { scope: 'Workspace' });
  expect((await tree.row(processRow(server))).description).toMatch(/^:3001 · leftover/);
  expect((await tree.ancestors(processRow(server)))[0]).toMatchObject({
    label: 'Task: dev',
    description: 'ended · 1 process left',
  });
  expect((await tree.row('Why it survived')).description).toContain('moved to session');
  await workbench.screenshot('leftover');

  await tree.clickButton(processRow(server), 'Stop Subtree Gracefully');
  await until(() => !isAlive(server));
  expect(await canBind(3001)).toBe(true);
  await expect.poll(() => badge(workbench)).not.toContain('leftover');
});

test("a closed terminal's survivors each have their reason, also after a reload", async ({ workbench }) => {
  await workbench.command('workbench.view.explorer');
  const idleShell = await workbench.terminal.open();
  await workbench.terminal.open();
  await workbench.terminal.run(
    `cp /bin/sleep ssh-agent; nohup ./ssh-agent 600 >/dev/null 2>&1 & echo agent=$!; sleep 601 & echo plain=$!; nohup sleep 602 >/dev/null 2>&1 & echo nohup=$!; (setsid sh -c 'sleep 603 >/dev/null 2>&1 & echo daemon=$!' &)`,
  );
  const screen = await workbench.terminal.prints(/daemon=\d/);
  const [agent, plain, nohup, daemon] = ['agent', 'plain', 'nohup', 'daemon'].map((name) =>
    endAfterTest(+new RegExp(`${name}=(\\d+)`).exec(screen)[1]),
  );
  await workbench.command('workbench.action.terminal.kill');
  await until(() => !isAlive(plain));
  await expect.poll(() => badge(workbench)).toContain('3 leftover processes');

  await workbench.command('workbench.action.terminal.kill');
  await until(() => !isAlive(idleShell));
  await workbench.reload();
  await expect.poll(() => badge(workbench)).toContain('3 leftover processes');
  const tree = await openView(workbench, { scope: 'Workspace' });
  expect((await tree.children(processRow(nohup)))[0].description).toContain('ignores SIGHUP');
  expect((await tree.children(processRow(daemon)))[0].description).toContain('moved to session');
  expect((await tree.ancestors(processRow(daemon)))[0]).toMatchObject({
    label: 'Terminal: bash',
    description: 'ended · 3 processes left',
  });
  await workbench.screenshot('terminal-leftovers');
  await tree.clickTitleButton('Stop Leftovers');
  await workbench.quickInput.waitFor('Stop Leftovers');
  for (const pid of [nohup, daemon]) await workbench.quickInput.row(processRow(pid));
  expect((await workbench.quickInput.row(processRow(agent))).detail).toContain('Other terminals');
  await workbench.screenshot('stop-leftovers');
  expect([nohup, daemon].map(isAlive)).toEqual([true, true]);
  await workbench.quickInput.accept();
  await until(() => !isAlive(nohup) && !isAlive(daemon));
  expect(isAlive(agent)).toBe(true);
});

test("the debug toolbar runs a Node.js program's SIGTERM handler, and what it leaves is that run's", async ({
  workbench,
}) => {
  const log = workbench.writeFile('log.txt', '');
  const program = workbench.writeFile(
    'api.js',
    `const note = (text) => require('fs').appendFileSync(${JSON.stringify(log)}, text + '\\n');
     const child = require('child_process').spawn('setsid', ['sh', '-c', 'sleep 604 >/dev/null & echo $!'], { stdio: ['ignore', 'pipe', 'ignore'] });
     child.stdout.on('data', (pid) => note('ready ' + process.pid + ' ' + pid));
     process.on('SIGUSR2', () => { debugger; });
     process.on('SIGTERM', () => { note('handled SIGTERM'); process.exit(0); });
     setInterval(() => {}, 1000);`,
  );
  const notes = () => workbench.evaluate((_, path) => require('fs').readFileSync(path, 'utf8'), log);
  const launch = async () => {
    workbench.writeFile('log.txt', '');
    await workbench.evaluate(
      (vscode, program) =>
        vscode.debug.startDebugging(vscode.workspace.workspaceFolders[0], {
          type: 'node',
          request: 'launch',
          name: 'Launch API',
          program,
        }),
      program,
    );
    return (await until(async () => /ready (\d+) (\d+)/.exec(await notes()), 40_000))
      .slice(1)
      .map((pid) => endAfterTest(+pid));
  };
  const toolbar = workbench.page.locator('.debug-toolbar');

  const [pid, daemon] = await launch();
  await toolbar.getByRole('button', { name: 'Send Signal to Debuggee…' }).click();
  expect((await workbench.quickInput.waitFor('A signal')).title).toBe(`Send to node api.js (${pid})`);
  await workbench.screenshot('debug-toolbar');
  await chooseSignal(workbench, 'SIGTERM');
  await expect.poll(notes).toContain('handled SIGTERM');
  const tree = await openView(workbench, { scope: 'Workspace' });
  await tree.row((row) => processRow(daemon)(row) && row.description.includes('leftover'));
  expect((await tree.ancestors(processRow(daemon)))[0].label).toBe('Debug: Launch API');

  const [second, secondDaemon] = await launch();
  process.kill(second, 'SIGUSR2');
  await until(() => workbench.evaluate((vscode) => vscode.debug.activeStackItem instanceof vscode.DebugStackFrame));
  await toolbar.getByRole('button', { name: 'Stop Debuggee Gracefully' }).click();
  await until(() => !isAlive(second) && !isAlive(secondDaemon));
  expect([await notes(), isAlive(daemon)]).toEqual([expect.stringContaining('handled SIGTERM'), true]);
});

test("a terminal's context menu signals its foreground job, not its shell", async ({ workbench }) => {
  const shell = await workbench.terminal.open();
  await workbench.terminal.run(`sh -c 'echo job=$$; exec sleep 605'`);
  const job = +/job=(\d+)/.exec(await workbench.terminal.prints(/job=\d/))[1];
  await workbench.setSettings({ 'terminal.integrated.rightClickBehavior': 'default' });
  await workbench.terminal.view.click({ button: 'right' });
  const entry = workbench.page
    .locator('.monaco-menu .action-item')
    .filter({ hasText: 'Send Signal to Foreground Job…' });
  await entry.hover();
  await entry.and(workbench.page.locator('.focused')).waitFor();
  await workbench.page.keyboard.press('Enter');
  expect((await workbench.quickInput.waitFor('A signal')).title).toContain(`process group ${job}`);
  await chooseSignal(workbench, 'SIGTERM');
  await workbench.terminal.prints('Terminated');
  expect(isAlive(shell)).toBe(true);
});

test('terminal links explain a refused kill and a taken port from the live process', async ({ workbench, skip }) => {
  needsManyUids({ skip });
  const theirs = await namedPuppet('their-server', ['listen=3005'], { uid: OTHER_USER });
  const mine = await namedPuppet('my-server', ['listen=3006', 'child']);
  const child = +(await mine.prints(/^child (\d+)/m))[1];
  await workbench.terminal.open();
  await workbench.terminal.run(`kill ${theirs.pid}`);
  await workbench.terminal.prints('Operation not permitted');
  const page = await followLink(workbench, 'Operation not permitted', 'EPERM');
  expect(await page.locator('.explanation').innerText()).toMatch(
    new RegExp(`their-server .*\\(${theirs.pid}\\): EPERM[^]*real uid 4321`),
  );

  expect(await page.locator('.explanation').innerText()).not.toContain('TERM');

  await workbench.terminal.run(
    `clear; node -e "require('net').createServer().listen(3006).on('error', (e) => console.log(e.message))"`,
  );
  await workbench.terminal.prints('EADDRINUSE');
  await followLink(workbench, 'EADDRINUSE', 'Port 3006');
  await expect
    .poll(() => page.locator('.explanation h3').innerText())
    .toMatch(new RegExp(`Port 3006 is held by .*\\(${mine.pid}\\) and .*\\(${child}\\)`));
  await workbench.screenshot('terminal-link');

  const tree = await openView(workbench, { scope: 'Workspace', filter: ':3006' });
  await tree.row(processRow(child));
  await workbench.palette('Sigscope: Find Process by Port…');
  await workbench.quickInput.waitFor('A TCP or UDP port');
  await workbench.quickInput.accept('3005');
  expect((await tree.row('Port 3005 is held by a process that you cannot inspect.')).description).toContain('uid 4321');
});

test('hovering a signal name gives its number, its default action and whether it can be caught', async ({
  workbench,
}) => {
  const path = workbench.writeFile('signals.txt', 'kill(pid, SIGKILL); SIGRTMIN+3 SIGNATURE');
  const hoverAt = (column) =>
    workbench.evaluate(
      async (vscode, [path, column]) => {
        const { uri } = await vscode.workspace.openTextDocument(path);
        const hovers = await vscode.commands.executeCommand(
          'vscode.executeHoverProvider',
          uri,
          new vscode.Position(0, column),
        );
        return hovers.flatMap(({ contents }) => contents.map(({ value }) => value)).join();
      },
      [path, column],
    );
  expect(await hoverAt(12)).toMatch(/SIGKILL\*\* \(9\)[^]*ends the process\. It cannot be caught/);
  expect(await hoverAt(22)).toMatch(/\(37\)[^]*It can be caught/);
  expect(await hoverAt(34)).toBe('');
});
