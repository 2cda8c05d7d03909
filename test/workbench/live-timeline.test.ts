import { readFileSync, statSync } from 'node:fs';
import { expect } from 'vitest';
import { puppet } from '../support/processes';
import { chooseProcess, chooseSignal } from './sigscope-view';
import { test } from './support/test';
import { timelineOf } from './support/timeline';

test('a live timeline shows sends from the editor, records while closed, and saves a private file that opens', async ({
  workbench,
}) => {
  const app = await puppet([], { argv0: 'api' });
  const attach = { type: 'sigscope', request: 'attach', name: 'The API', processId: app.pid };
  await workbench.evaluate((vscode, attach) => vscode.debug.startDebugging(undefined, attach), attach);
  let timeline = await timelineOf(workbench);
  expect(await timeline.frame.locator('.live').innerText()).toBe('Live');

  await workbench.startCommand('sigscope.sendSignal');
  await chooseProcess(workbench, app.pid);
  await chooseSignal(workbench, 'SIGWINCH');
  await expect
    .poll(timeline.lanes)
    .toEqual(['Outside the trace', 'Sigscope', expect.stringMatching(/^Group/), expect.stringMatching(/^api/)]);
  await workbench.screenshot('timeline-live');

  await workbench.command('workbench.action.closeAllEditors');
  process.kill(app.pid, 'SIGURG');
  process.kill(app.pid, 'SIGWINCH');
  app.tell('exit=3');
  await workbench.debuggingEnds();
  await workbench.palette('Sigscope: Show Timeline');
  timeline = await timelineOf(workbench);
  await timeline.button('Show as a table').click();
  const fromOutside = expect.stringMatching(new RegExp(`got SIGWINCH from .*\\(${process.pid}, uid 0\\): ignored`));
  await expect
    .poll(timeline.rows)
    .toEqual(
      expect.arrayContaining([
        expect.stringContaining('got SIGWINCH from Sigscope'),
        fromOutside,
        expect.stringContaining('exited with status 3'),
      ]),
    );
  expect(await timeline.frame.locator('.live').count()).toBe(0);
  const [rows, counts] = [await timeline.rows(), await timeline.counts()];

  await timeline.button('Save trace').click();
  await workbench.quickInput.waitFor('Save Trace');
  const path = workbench.path('timeline-the-api.sigtrace');
  await expect.poll(async () => (await workbench.quickInput.read()).value).toBe(path);
  await workbench.quickInput.widget.getByRole('button', { name: 'OK' }).click();
  await workbench.page.locator('.part.statusbar').getByText('Saved timeline-the-api.sigtrace').waitFor();
  expect(statSync(path).mode & 0o777).toBe(0o600);
  expect(JSON.parse(readFileSync(path, 'utf8').split('\n')[0])).toMatchObject({
    format: 'sigtrace',
    attachedTo: app.pid,
  });

  await workbench.command('workbench.action.closeAllEditors');
  await workbench.open('timeline-the-api.sigtrace');
  timeline = await timelineOf(workbench);
  await timeline.button('Show as a table').click();
  await expect.poll(timeline.rows).toEqual(rows);
  expect(await timeline.counts()).toBe(counts);
});
