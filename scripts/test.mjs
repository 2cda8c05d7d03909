// Usage: npm test [-- VITEST_ARGUMENTS...]
import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { bundle } from './lib/bundle.mjs';
import { installDependencies, root } from './lib/dependencies.mjs';
import { sandboxed } from './lib/sandbox.mjs';
import { stage } from './lib/stage.mjs';

installDependencies();
await bundle();
const staged = stage();
const [program, ...args] = sandboxed(['node_modules/.bin/vitest', 'run', ...process.argv.slice(2)]);
const { status } = spawnSync(program, args, {
  cwd: root,
  stdio: 'inherit',
  env: { ...process.env, SIGSCOPE_STAGE: staged },
});
rmSync(staged, { recursive: true });
process.exit(status ?? 1);
