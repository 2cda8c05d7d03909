// Usage: npm test [-- PATH... [VITEST_OPTION...]]
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { bundle } from './lib/bundle.mjs';
import { installDependencies, root } from './lib/dependencies.mjs';
import { editorName } from './lib/editors.mjs';
import { fail } from './lib/run.mjs';
import { stage } from './lib/stage.mjs';
import { runCheck, runPackageTests, runTests } from './lib/suites.mjs';
import { TEST_PACKAGES, EDITOR_PACKAGES, requirePackages, SANDBOX_PACKAGES } from './lib/system-packages.mjs';

/** @typedef {import('./lib/suites.mjs').Outcome} Outcome */

const AT_ONCE = 2;
const WORKBENCH = 'test/workbench/';
const PACKAGE = 'test/package/';
const SLOW = ['test/kernel/', 'test/rehearsal/'];

const testFiles = readdirSync(join(root, 'test'), { recursive: true, encoding: 'utf8' })
  .filter((file) => file.endsWith('.test.ts'))
  .map((file) => `test/${file}`);

/** @param {string} staged @returns {Promise<Outcome[]>} */
async function runEverything(staged) {
  rmSync(join(root, 'test-results'), { recursive: true, force: true });
  const folders = readdirSync(join(root, 'test'))
    .map((name) => `test/${name}/`)
    .filter((folder) => ![WORKBENCH, PACKAGE].includes(folder) && testFiles.some((file) => file.startsWith(folder)));
  folders.sort((a, b) => Number(SLOW.includes(b)) - Number(SLOW.includes(a)));
  // Slow suites start early, so that none is left to run alone. The quick checks report meanwhile.
  const queue = Object.entries({
    'workbench, newest VS Code': () => runTests(staged, [WORKBENCH], { editor: 'newest' }),
    'types of extension/': () => runCheck(['tsc', '-p', '.']),
    'types of webview/': () => runCheck(['tsc', '-p', 'webview']),
    lint: () => runCheck(['eslint', '--max-warnings=0', '.']),
    format: () => runCheck(['prettier', '--check', '--log-level=warn', '.']),
    'workbench, oldest VS Code': () => runTests(staged, [WORKBENCH], { editor: 'oldest' }),
    [PACKAGE]: () => runPackageTests(staged, []),
    ...Object.fromEntries(folders.map((folder) => [folder, () => runTests(staged, [folder])])),
  });
  /** @type {Outcome[]} */
  const outcomes = [];
  /** @type {string[]} */
  const summary = [];
  async function work() {
    for (let next; (next = queue.shift());) {
      const [name, runSuite] = next;
      const started = Date.now();
      const outcome = await runSuite().catch((error) => ({
        ok: false,
        output: String(error),
        passed: 0,
        failed: 1,
        skipped: 0,
      }));
      const line = `${outcome.ok ? 'ok    ' : 'FAILED'} ${name} (${Math.round((Date.now() - started) / 1000)} s)`;
      console.log(`\n── ${line}\n${outcome.output}`.trimEnd());
      outcomes.push(outcome);
      summary.push(line);
    }
  }
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  console.log(`\n${summary.join('\n')}\n`);
  return outcomes;
}

/** @param {string} staged @param {string[]} args @returns {Promise<Outcome[]>} */
async function runChosen(staged, args) {
  const { parseCLI } = await import('vitest/node');
  // As vitest reads them: any part of a path, in any case, perhaps with a line number.
  const paths = parseCLI(['vitest', 'run', ...args]).filter.map((path) =>
    path
      .replace(root, '')
      .replace(/^\.\/|:\d+$/g, '')
      .toLowerCase(),
  );
  const files = testFiles.filter(
    (file) => paths.length === 0 || paths.some((path) => file.toLowerCase().includes(path)),
  );
  if (files.length === 0) fail(`No test file matches ${paths.join(' or ')}.`);
  const editor = files.some((file) => file.startsWith(WORKBENCH))
    ? editorName(process.env.SIGSCOPE_EDITOR ?? 'newest')
    : undefined;
  if (editor) requirePackages([...EDITOR_PACKAGES, 'chromium']);
  const outcomes = [];
  if (files.some((file) => !file.startsWith(PACKAGE)))
    outcomes.push(await runTests(staged, args, { editor, live: true }));
  if (paths.length > 0 && files.some((file) => file.startsWith(PACKAGE)))
    outcomes.push(await runPackageTests(staged, args, { live: true }));
  return outcomes;
}

if (process.platform !== 'linux') fail('The tests need Linux: they keep their signals inside PID namespaces.');
const args = process.argv.slice(2);
requirePackages(args.length ? SANDBOX_PACKAGES : TEST_PACKAGES);
installDependencies();
await bundle();
const staged = stage();

const outcomes = await (args.length ? runChosen(staged, args) : runEverything(staged));
const total = (/** @type {'passed' | 'failed' | 'skipped'} */ key) =>
  outcomes.reduce((sum, outcome) => sum + outcome[key], 0);
console.log(`${total('passed')} passed, ${total('failed')} failed, ${total('skipped')} skipped`);
if (process.env.CI && total('skipped') > 0) fail('In CI no test may skip.');
process.exitCode = outcomes.every((outcome) => outcome.ok) ? 0 : 1;
