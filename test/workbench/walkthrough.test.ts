import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import manifest from '../../package.json';
import { root } from '../../scripts/lib/dependencies.mjs';
import { until } from '../support/processes';
import { test } from './support/test';

const [{ steps }] = manifest.contributes.walkthroughs;

test('each step of the walkthrough shows its page, and its button starts the example', async ({ workbench }) => {
  const { page } = workbench;
  await workbench.palette('Sigscope: Get Started');
  const stepNamed = (title) =>
    page.locator('.getting-started-step', { has: page.locator('.step-title', { hasText: title }) });
  for (const { id, title } of steps.slice(1).toReversed()) {
    await stepNamed(title).locator('.step-title').click();
    await expect.poll(() => stepNamed(title).getAttribute('aria-expanded')).toBe('true');
    const picture = /screenshots\/([\w-]+)/.exec(readFileSync(join(root, `media/walkthrough/${id}.md`), 'utf8'))[1];
    const image = (await workbench.webview(`img[src*="${picture}.png"]`)).locator('img');
    await expect.poll(() => image.evaluate(({ naturalWidth }) => naturalWidth)).toBeGreaterThan(0);
  }
  expect(await stepNamed('Open the examples').count()).toBe(0);
  await workbench.screenshot('walkthrough');
  await stepNamed('Find a process').getByRole('button', { name: 'Start the Shop' }).click();
  expect(await workbench.terminal.prints('is listening')).toContain('localhost:3000');
});

test('its links name commands and tasks that exist', async ({ workbench }) => {
  const links = steps.flatMap(({ description }) => [...description.matchAll(/\(command:([\w.]+)(?:\?(.*?))?\)/g)]);
  const tasks = links.flatMap(([, , args]) => (args ? JSON.parse(decodeURIComponent(args)) : []));
  const known = await workbench.evaluate(async (vscode) => [
    ...(await vscode.commands.getCommands()),
    ...(await vscode.tasks.fetchTasks()).map(({ name }) => name),
  ]);
  expect(tasks).toHaveLength(2);
  expect([...links.map(([, command]) => command), ...tasks].filter((name) => !known.includes(name))).toEqual([]);
});

test('from an empty window, the examples open as a copy and the walkthrough carries on', async ({ workbench }) => {
  onTestFinished(() => workbench.reload());
  await workbench.reload('ew=true');
  await workbench.startCommand('sigscope.openExamples');
  const folder = await until(
    () => workbench.evaluate((vscode) => vscode.workspace.workspaceFolders?.[0].uri.fsPath).catch(() => undefined),
    120_000,
  );
  expect(folder).toMatch(/globalStorage\/sigscope\.sigscope\/examples$/);
  expect(['shop/server.js', '.vscode/launch.json'].filter((file) => !existsSync(join(folder, file)))).toEqual([]);
  await workbench.page.locator('.step-title', { hasText: 'Find a process' }).waitFor();
});
