import { readFileSync } from 'node:fs';
import { expect, onTestFinished } from 'vitest';
import { tracerOf } from '../debug/support/trace';
import { isAlive, puppet, puppetPath, until } from '../support/processes';
import { needsManyUids } from '../support/sandbox';
import { plain } from './support/text';
import { test } from './support/test';

async function widgetSays(page, pattern) {
  const widget = page.locator('.exception-widget').filter({ visible: true });
  await expect
    .poll(async () => plain((await widget.allInnerTexts()).join()).replaceAll('\u2060', ''), { timeout: 40_000 })
    .toMatch(pattern);
}

const stoppedLine = (workbench) =>
  workbench.evaluate(
    ({ window }) => window.activeTextEditor.document.lineAt(window.activeTextEditor.selection.start.line).text,
  );

async function timelineRows(workbench) {
  const timeline = await workbench.webview('[aria-label="Show as a table"]');
  await timeline.getByLabel('Show as a table').click();
  return async () => plain((await timeline.getByRole('row').allInnerTexts()).join('\n'));
}

test('F5 stops at a failed kill() on its line, a suppressed SIGTERM is survived, and the timeline has both', async ({
  workbench,
  skip,
}) => {
  needsManyUids({ skip });
  const { page } = workbench;
  await workbench.open('failed-kill/supervisor.c');
  await page.keyboard.press('F5');

  await widgetSays(page, /EPERM.*uid.*POSIX kill\(\)/s);
  expect(await stoppedLine(workbench)).toContain('kill(1, 0)');
  await workbench.command('workbench.action.debug.continue');
  await widgetSays(page, /ESRCH.*group/s);
  expect(await stoppedLine(workbench)).toContain('kill(-worker, SIGTERM)');
  await workbench.webview('[aria-label="Show as a table"]');
  await workbench.screenshot('debugger-failed-kill');

  await workbench.command('workbench.action.debug.continue');
  await widgetSays(page, /got SIGTERM from supervisor.*ends it/s);
  const worker = await workbench.evaluate((vscode) => vscode.debug.activeStackItem.threadId);
  await page.locator('.debug-variables .expression', { hasText: 'disposition' }).waitFor();
  await workbench.screenshot('debugger-signal');
  await page.locator('.debug-toolbar').getByLabel('Suppress Signal').click();

  const rows = await timelineRows(workbench);
  await expect.poll(rows).toMatch(/EPERM.*ESRCH.*SIGTERM.*suppressed/s);
  expect(isAlive(worker)).toBe(true);

  // The terminal is real, and what starts the helpers is not in the app's environment.
  expect(readFileSync(`/proc/${worker}/environ`, 'utf8')).not.toContain('ELECTRON_RUN_AS_NODE');
  await workbench.command('workbench.action.terminal.focus');
  await workbench.terminal.press('Control+C');
  await widgetSays(page, /got SIGINT from the terminal/);
  await workbench.command('workbench.action.debug.stop');
  await workbench.debuggingEnds();
  await expect.poll(rows).toMatch(/died of SIGINT/);
  expect(isAlive(worker)).toBe(false);
});

test('Trace Signals on a row attaches, shows sends from the tree, keeps a hostile name as text, and lets go', async ({
  workbench,
}) => {
  const { page, quickInput } = workbench;
  const name = '$(bug)[x](y)${command:sigscope.why}';
  const app = await puppet([`name=${name}`, 'catch=15', 'catch=10'], { argv0: name });
  await workbench.command('sigscope.processes.focus');
  await workbench.command('sigscope.showMine');
  onTestFinished(() => workbench.command('sigscope.showWorkspace'));
  const row = new RegExp(`bug.*\\b${app.pid}\\b`);
  await workbench.tree().contextMenu(row, 'Trace Signals');
  await until(() => tracerOf(app.pid) !== 0);
  const sessionName = () => workbench.evaluate((vscode) => vscode.debug.activeDebugSession?.name);
  await expect.poll(sessionName).toContain('{command:sigscope.why}');
  const rows = await timelineRows(workbench);

  await workbench.palette('Sigscope: Send Signal…');
  await quickInput.pick(row, String(app.pid));
  await quickInput.pick(/^SIGTERM/, 'TERM');
  await widgetSays(page, /\$\(bug\)\[x]\(y\).* got SIGTERM/);
  await workbench.screenshot('debugger-hostile-name');
  expect(
    await page.locator('.debug-pane .monaco-highlighted-label .codicon-bug, .exception-widget a[href]').count(),
  ).toBe(0);

  await workbench.palette('Sigscope: Replace Signal…');
  await quickInput.pick('SIGUSR1', 'USR1');
  await app.prints(/got 10/);
  await expect.poll(rows).toMatch(/replaced by SIGUSR1/);
  expect(await rows()).toMatch(/sent SIGTERM/i);

  await workbench.command('workbench.action.debug.disconnect');
  await until(() => tracerOf(app.pid) === 0);
  expect(isAlive(app.pid)).toBe(true);
  expect(app.output).not.toContain('got 15');
});

test('attach asks for the process, and read-only mode reaches a running session', async ({ workbench }) => {
  const app = await puppet(['catch=10']);
  await workbench.evaluate(
    (vscode) =>
      void vscode.debug.startDebugging(undefined, {
        type: 'sigscope',
        request: 'attach',
        name: 'Picked',
        timeline: false,
      }),
  );
  await workbench.quickInput.pick(new RegExp(`puppet.*\\b${app.pid}\\b`), String(app.pid));
  await until(() => tracerOf(app.pid) !== 0);
  const send = (signal) =>
    workbench.evaluate(
      (vscode, expression) =>
        vscode.debug.activeDebugSession?.customRequest('evaluate', { expression }).then(
          ({ result }) => result,
          ({ message }) => message,
        ),
      `send ${signal}`,
    );
  await expect.poll(() => send('USR1')).toMatch(/^Sent SIGUSR1/);
  // The toolbar's commands know the debuggee from the adapter's process event alone.
  await workbench.startCommand('sigscope.sendSignalToDebuggee');
  expect((await workbench.quickInput.waitFor('A signal')).title).toContain(`(${app.pid})`);
  await workbench.quickInput.cancel();
  await workbench.setSettings({ 'sigscope.readOnly': true });
  await expect.poll(() => send('0')).toMatch(/sigscope.readOnly is on/);
  await workbench.command('workbench.action.debug.disconnect');
  await workbench.debuggingEnds();
});

test("Stop Gracefully runs the app's handler past the breakpoint on SIGTERM", async ({ workbench }) => {
  const app = await puppet(['exit-on=15']);
  await workbench.evaluate(
    (vscode, processId) =>
      vscode.debug.startDebugging(undefined, { type: 'sigscope', request: 'attach', name: 'App', processId }),
    app.pid,
  );
  const rows = await timelineRows(workbench);
  await workbench.page.locator('.debug-toolbar').getByRole('button', { name: 'Stop Debuggee Gracefully' }).click();
  await app.exited;
  expect(app.child.signalCode ?? app.child.exitCode).toBe(0);
  await expect.poll(rows).toMatch(/got SIGTERM from Sigscope/);
  await workbench.debuggingEnds();
});

test('an untrusted workspace can launch and rehearse nothing', async ({ workbench }) => {
  await workbench.restrict();
  await workbench.command('sigscope.rehearse');
  await workbench.notification(/rehearses nothing in Restricted Mode/);
  await workbench.command('sigscope.traceSignals');
  await workbench.notification(/traces nothing in Restricted Mode/);
  const starting = workbench.evaluate(
    (vscode, program) =>
      vscode.debug.startDebugging(undefined, { type: 'sigscope', request: 'launch', name: 'Refused', program }),
    puppetPath,
  );
  await (await workbench.dialog()).choose('Cancel');
  expect(await starting).toBe(false);
});
