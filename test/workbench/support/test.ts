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
    // A test that leaves the editor stuck fails, but the next one gets a new window.
    await workbench.reset().catch(async (error) => {
      await workbench.reload();
      await workbench.reset();
      throw error;
    });
  },
});
