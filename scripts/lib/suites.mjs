import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './dependencies.mjs';
import { installEditor } from './editors.mjs';
import { installGuest } from './guest.mjs';
import { attempt } from './run.mjs';
import { sandboxedNode } from './sandbox.mjs';
import { thisTarget, writeVsix } from './vsix.mjs';

/** @typedef {{ ok: boolean, output: string, passed: number, failed: number, skipped: number }} Outcome */
/** @typedef {{ live?: boolean, env?: NodeJS.ProcessEnv }} RunOptions `live` prints as it goes */

/** @type {Promise<void> | undefined} */
let packaged;

/** A tool that either approves or does not. It counts as one test. @param {string[]} command @returns {Promise<Outcome>} */
export async function runCheck([tool = '', ...args]) {
  const { ok, output } = await attempt([join(root, 'node_modules/.bin', tool), ...args], { cwd: root });
  return { ok, output, passed: Number(ok), failed: Number(!ok), skipped: 0 };
}

/** @param {string} report vitest's JSON */
function countsIn(report) {
  if (!existsSync(report)) return { passed: 0, failed: 0, skipped: 0 };
  const { numPassedTests: passed, numFailedTests: failed, numTotalTests } = JSON.parse(readFileSync(report, 'utf8'));
  return { passed, failed, skipped: numTotalTests - passed - failed };
}

let reports = 0;

/**
 * @param {string} stage
 * @param {string[]} args
 * @param {(nodeArguments: string[]) => string[]} commandFor
 * @param {RunOptions} options
 * @returns {Promise<Outcome>}
 */
async function runVitest(stage, args, commandFor, { live = false, env = {} }) {
  const report = join(stage, `report-${reports++}.json`);
  const readable = args.some((arg) => arg.startsWith('--reporter')) ? [] : ['--reporter=default'];
  const reporters = [...readable, '--reporter=json', `--outputFile.json=${report}`];
  const { ok, output } = await attempt(commandFor(['node_modules/vitest/vitest.mjs', 'run', ...reporters, ...args]), {
    cwd: root,
    env: { ...process.env, ...env, ...(!process.stdout.isTTY && { NO_COLOR: '1' }) },
    ...(live && { stdio: 'inherit' }),
  });
  const counts = countsIn(report);
  // A run can fail with no failed test, as when a file does not load. One in which no test ran has shown nothing.
  const sound = ok && counts.passed > 0;
  const text = output.replace(/^JSON report written.*\n/m, '');
  return { ...counts, ok: sound, output: text, failed: sound ? counts.failed : Math.max(counts.failed, 1) };
}

/**
 * Runs vitest in namespaces of its own.
 * @param {string} stage
 * @param {string[]} args
 * @param {RunOptions & { editor?: import('./editors.mjs').EditorName, guest?: boolean }} options
 */
export async function runTests(stage, args, { editor, guest, live, env } = {}) {
  const [editorFolder] = editor
    ? await Promise.all([installEditor(editor), (packaged ??= writeVsix(thisTarget(), join(stage, 'sigscope.vsix')))])
    : [];
  const commandFor = (/** @type {string[]} */ rest) => sandboxedNode(stage, rest, editorFolder);
  return runVitest(stage, ['--project=!package', ...args], commandFor, {
    live,
    env: { ...env, SIGSCOPE_EDITOR: editor, SIGSCOPE_GUEST: guest ? await installGuest() : undefined },
  });
}

/**
 * The tests of packages need the npm registry, so they run outside the namespaces and enter them for each command.
 * @param {string} stage @param {string[]} args @param {RunOptions} options
 */
export function runPackageTests(stage, args, options = {}) {
  return runVitest(stage, ['--project=package', ...args], (rest) => [process.execPath, ...rest], options);
}

/**
 * Runs a file that drives the newest editor as a test would, for some end other than testing.
 * @param {string} stage @param {string} file @param {NodeJS.ProcessEnv} [env]
 * @param {string[]} [args] vitest's options
 */
export function runWorkbenchScript(stage, file, env = {}, args = []) {
  return runTests(stage, [file, ...args], { editor: 'newest', env: { ...env, SIGSCOPE_WORKBENCH_SCRIPT: file } });
}
