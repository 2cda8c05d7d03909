import { defineConfig } from 'vitest/config';

// The virtual machine runs some tests again, and is many times slower.
const inGuest = Boolean(process.env.SIGSCOPE_IN_GUEST);

const shared = {
  // Files of one suite share a PID namespace, so they take turns.
  fileParallelism: false,
  pool: 'forks',
  testTimeout: inGuest ? 600_000 : 60_000,
  hookTimeout: 180_000,
  expect: { poll: { timeout: 20_000, interval: 20 }, requireAssertions: true },
};

export default defineConfig({
  test: {
    // Real processes are slow, and listing each test that took a moment would bury the failures.
    slowTestThreshold: 30_000,
    projects: [
      {
        test: {
          ...shared,
          name: 'headless',
          include: ['test/**/*.test.ts', ...(inGuest ? ['test/vm/inside/*.ts'] : [])],
          exclude: ['test/{workbench,package}/**', 'test/vm/*.ts'],
        },
      },
      { test: { ...shared, name: 'vm', include: ['test/vm/*.test.ts'], testTimeout: 900_000, hookTimeout: 900_000 } },
      { test: { ...shared, name: 'package', include: ['test/package/*.test.ts'], testTimeout: 400_000 } },
      {
        test: {
          ...shared,
          name: process.env.SIGSCOPE_EDITOR ?? 'workbench',
          include: [process.env.SIGSCOPE_WORKBENCH_SCRIPT ?? 'test/workbench/*.test.ts'],
          // An editor is slow to start, so all files share one worker and the editor that it holds.
          isolate: false,
          testTimeout: 180_000,
          expect: { ...shared.expect, poll: { timeout: 30_000, interval: 100 } },
        },
      },
    ],
  },
});
