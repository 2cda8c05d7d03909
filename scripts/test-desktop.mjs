// Usage: npm run test:desktop [-- VERSION]
// Downloads desktop VS Code, and runs in it the suite that `npm test` runs inside code-server's extension host.
import { join } from 'node:path';
import { bundle } from './lib/bundle.mjs';
import { installDependencies, root } from './lib/dependencies.mjs';

installDependencies();
await bundle();
const { runTests } = await import('@vscode/test-electron');
await runTests({
  version: process.argv[2] ?? 'stable',
  extensionDevelopmentPath: root,
  extensionTestsPath: join(root, 'test/workbench/in-host/suite.cjs'),
  launchArgs: [join(root, 'examples'), '--disable-extensions'],
});
