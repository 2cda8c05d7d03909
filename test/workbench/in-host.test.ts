import { expect } from 'vitest';
import { test } from './support/test';

test('the suite that runs inside the extension host passes', async ({ workbench }) => {
  expect(await workbench.evaluate((vscode) => vscode.commands.executeCommand('sigscope-tests.runSuite'))).toHaveLength(
    5,
  );
});
