// The part of editor.bench.mjs and soak.bench.mjs that drives the editor.
import { writeFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { expect } from 'vitest';
import { USER } from '../support/sandbox';
import { openView, setFilter } from '../workbench/sigscope-view';
import { test } from '../workbench/support/test';
import { churner, crowd, median } from './crowd';

const save = (figures) => writeFileSync(process.env.SIGSCOPE_FIGURES, JSON.stringify(figures));

/**
 * The most processor time, in ms, that the extension host's thread spent between two ticks of a timer while `work` ran.
 * Time on the clock would mostly measure the browser and the churn, which share the processors with it.
 */
async function longestStall(workbench, work) {
  await workbench.evaluate(() => {
    const used = () => process.threadCpuUsage().user + process.threadCpuUsage().system;
    let last = used();
    globalThis.longest = 0;
    globalThis.ticker = setInterval(() => {
      globalThis.longest = Math.max(globalThis.longest, used() - last);
      last = used();
    }, 1);
  });
  await work();
  return workbench.evaluate(() => (clearInterval(globalThis.ticker), globalThis.longest / 1000));
}

async function churnFor(seconds, churn) {
  for (const end = Date.now() + seconds * 1000; Date.now() < end;) await Promise.all([churn(), delay(1000)]);
}

/** The editor's own figure: loading the code, and the call of activate(). */
async function activationTime(workbench) {
  await workbench.reload();
  await workbench.command('workbench.action.showRuntimeExtensions');
  const entry = workbench.page
    .locator('.runtime-extensions-editor .extension')
    .filter({ has: workbench.page.locator('.name', { hasText: /^Sigscope$/ }) });
  return +/(\d+)ms/.exec(await entry.locator('.activation-time').filter({ hasText: /\dms/ }).innerText())[1];
}

test('responsiveness', { timeout: 600_000 }, async ({ workbench }) => {
  const activations = [];
  while (activations.length < 5) activations.push(await activationTime(workbench));
  await workbench.command('workbench.action.closeAllEditors');
  await crowd(10_000, USER);
  const churn = churner(100, USER);
  const hidden = await longestStall(workbench, () => churnFor(30, churn));
  const opening = await longestStall(workbench, async () => (await openView(workbench)).row(/puppet/));
  const open = await longestStall(workbench, () => churnFor(30, churn));
  const filtering = await longestStall(workbench, async () => {
    await setFilter(workbench, 'sessions=5,');
    await expect.poll(() => workbench.tree().message()).toMatch(/^10\d matches/);
  });
  save({ activation: median(activations), hidden, opening, open, filtering });
});

test('soak', { timeout: 900_000 }, async ({ workbench }) => {
  await crowd(10_000, USER);
  const churn = churner(100, USER);
  const tree = await openView(workbench);
  await tree.expand(/puppet.* sid/);
  const minutes = [];
  while (minutes.length < 10) {
    const samples = [];
    for (const end = Date.now() + 60_000; Date.now() < end;) {
      await churnFor(3, churn);
      samples.push(await workbench.evaluate(() => process.memoryUsage.rss() / 2 ** 20));
    }
    minutes.push(median(samples));
  }
  expect(await tree.outline()).toContain('puppet');
  save({ minutes });
});
