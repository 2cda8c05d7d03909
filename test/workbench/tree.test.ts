import { expect } from 'vitest';
import { namedPuppet, openView, processRow } from './sigscope-view';
import { test } from './support/test';

test.for([
  ['a new row at the top level', 'setsid'],
  ['a new sibling', 'child'],
])('a click that meets the redraw for %s keeps its row', async ([, step], { workbench }) => {
  await workbench.setSettings({ 'sigscope.refreshInterval': 250 });
  const parent = await namedPuppet('race-parent', ['setsid', 'child']);
  const child = +(await parent.prints(/^child (\d+)/m))[1];
  const tree = await openView(workbench, { filter: 'race-' });
  const row = await tree.locate(processRow(child));
  await row.hover();
  const button = await row.locator('.actions').getByRole('button', { name: 'Send Signal…' }).elementHandle();
  // The window is kept too busy to hear of the change, and clicks before it does.
  const clicked = button.evaluate((element) => {
    console.log('busy');
    for (const end = Date.now() + 3000; Date.now() < end;);
    element.click();
  });
  await workbench.page.waitForEvent('console', (message) => message.text() === 'busy');
  if (step === 'child') parent.tell('child');
  else await namedPuppet('race-other', [step]);
  await clicked;
  expect((await workbench.quickInput.waitFor(/A signal|Name, pid/)).title).toContain(`(${child})`);
});
