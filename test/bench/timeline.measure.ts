// The part of timeline.bench.mjs that drives the editor.
import { writeFileSync } from 'node:fs';
import { expect } from 'vitest';
import { storm, traceText } from '../fixtures/traces';
import { test } from '../workbench/support/test';
import { timelineOf } from '../workbench/support/timeline';

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

async function timeOpening(workbench, total) {
  await workbench.command('workbench.action.closeAllEditors');
  const askedAt = await workbench.evaluate(
    async (vscode, path) => {
      (globalThis.delays = require('node:perf_hooks').monitorEventLoopDelay({ resolution: 1 })).enable();
      const now = Date.now();
      await vscode.commands.executeCommand('vscode.open', vscode.Uri.file(path));
      return now;
    },
    workbench.path(`${total}.sigtrace`),
  );
  const frame = await workbench.webview('.banners');
  // The page notes the time itself, so that the driver's polling is not measured.
  const readMark = () =>
    performance.getEntriesByName('trace shown').map(({ startTime }) => performance.timeOrigin + startTime)[0];
  const drawnAt = await (await frame.waitForFunction(readMark, null, { polling: 250, timeout: 120_000 })).jsonValue();
  const stall = await workbench.evaluate(() => globalThis.delays.disable() && globalThis.delays.max / 1e6);
  expect(await (await timelineOf(workbench)).counts()).toBe(`${total.toLocaleString('en-US')} events, 20 processes`);
  return { open: drawnAt - askedAt, stall };
}

/** The time from a key to the end of the painting that it causes, with the whole trace in view. */
async function timeRedraws(workbench) {
  const { frame } = await timelineOf(workbench);
  return frame.locator('.scroller').evaluate(async (scroller) => {
    const times = [];
    for (let turn = 0; turn < 41; turn++) {
      await new Promise(requestAnimationFrame);
      const start = performance.now();
      scroller.dispatchEvent(new KeyboardEvent('keydown', { key: 'ArrowRight' }));
      // Preact renders in a microtask, and the canvas puts its work off until its pixels are needed.
      await Promise.resolve();
      await createImageBitmap(scroller.querySelector('canvas'));
      times.push(performance.now() - start);
    }
    return times;
  });
}

/** The least that the page must do: inflate the bytes, decode the lines and parse each. */
async function timeParsing(workbench, text) {
  const { frame } = await timelineOf(workbench);
  return frame.locator('.scroller').evaluate(async (_, text) => {
    const through = (body, stream) => new Response(new Response(body).body.pipeThrough(stream)).arrayBuffer();
    const deflated = await through(text, new CompressionStream('deflate-raw'));
    const start = performance.now();
    globalThis.parsed = new TextDecoder()
      .decode(await through(deflated, new DecompressionStream('deflate-raw')))
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
    return performance.now() - start;
  }, text);
}

test('the timeline', { timeout: 600_000 }, async ({ workbench }) => {
  async function measure(total, runs) {
    workbench.writeFile(`${total}.sigtrace`, traceText(storm(total)));
    const results = [];
    while (results.length < runs) results.push(await timeOpening(workbench, total));
    return { open: median(results.map(({ open }) => open)), stall: median(results.map(({ stall }) => stall)) };
  }
  const tiny = await measure(100, 5);
  const tinyRedraw = median(await timeRedraws(workbench));
  const large = await measure(100_000, 5);
  const redraw = median(await timeRedraws(workbench));
  const parsing = await timeParsing(workbench, traceText(storm(100_000)));
  const huge = await measure(1_000_000, 3);
  writeFileSync(
    process.env.SIGSCOPE_FIGURES,
    JSON.stringify({
      tiny: tiny.open,
      large: large.open,
      huge: huge.open,
      stall: large.stall,
      tinyStall: tiny.stall,
      redraw,
      tinyRedraw,
      parsing,
    }),
  );
});
