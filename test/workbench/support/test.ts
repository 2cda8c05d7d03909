import { test as base } from 'vitest';
import { Workbench } from './workbench';

let started;

/** `test('…', async ({ workbench }) => …)`. All tests share one editor, which is reset after each. */
export const test = base.extend({
  workbench: async ({ task }, use) => {
    const workbench = await (started ??= Workbench.start());
    await use(workbench);
    if (task.result?.state === 'fail')
      console.error(`Screenshot: ${await workbench.screenshot(`failed-${task.name}`)}`);
    await workbench.reset();
  },
});
