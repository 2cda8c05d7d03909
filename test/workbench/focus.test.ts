import { expect, onTestFinished } from 'vitest';
import { puppet, until } from '../support/processes';
import { openView } from './sigscope-view';
import { setWindowFocus } from './support/focus';
import { test } from './support/test';

test('a window that is not focused refreshes seldom, and is fresh as soon as it is focused again', async ({
  workbench,
}) => {
  const tree = await openView(workbench, { filter: 'born-unseen' });
  // The wait that the tree chooses shows in the timer that it sets.
  await workbench.evaluate(() => {
    const original = (globalThis.plainSetTimeout = globalThis.setTimeout);
    globalThis.waits = [];
    globalThis.setTimeout = (act, ms, ...rest) => {
      if (/\.refresh\(\)/.test(String(act))) globalThis.waits.push(ms);
      return original(act, ms, ...rest);
    };
  });
  onTestFinished(() => workbench.evaluate(() => void (globalThis.setTimeout = globalThis.plainSetTimeout)));
  onTestFinished(() => setWindowFocus(workbench, true));
  const focusedWait = await until(() => workbench.evaluate(() => globalThis.waits[0]));
  await workbench.setSettings({ 'sigscope.refreshInterval': 5000 });
  await setWindowFocus(workbench, false);
  await expect.poll(() => workbench.evaluate(() => globalThis.waits.at(-1))).toBe(100_000);
  await puppet([], { argv0: 'born-unseen' });
  await setWindowFocus(workbench, true);
  expect(await tree.row(/born-unseen/)).toBeDefined();
  expect(focusedWait).toBeLessThanOrEqual(1000);
});

test('a filter that is being typed outlasts a click on its match', async ({ workbench }) => {
  await puppet([], { argv0: 'half-typed' });
  const tree = await openView(workbench);
  await workbench.command('sigscope.filter');
  await workbench.quickInput.waitFor('Filter Processes');
  await workbench.quickInput.type('half-typed');
  await expect.poll(() => tree.message()).toContain('1 match');
  await tree.click(/half-typed/);
  await tree.row((row) => row.label.includes('half-typed') && row.selected);
  await workbench.quickInput.accept();
  await workbench.quickInput.widget.waitFor({ state: 'hidden' });
  await workbench.command('sigscope.refresh');
  expect(await tree.message()).toContain('1 match');
});
