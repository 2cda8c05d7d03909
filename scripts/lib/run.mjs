import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** @param {string} program @returns {string | undefined} */
export function findProgram(program) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/sbin'];
  return folders.map((folder) => join(folder, program)).find((path) => existsSync(path));
}

/** @type {Set<import('node:child_process').ChildProcess>} */
const running = new Set();

// Ctrl-C does not reach a sandbox, and unshare ignores SIGTERM. When unshare dies, it takes the sandbox with it.
process.on('exit', () => running.forEach((child) => child.kill('SIGKILL')));

/**
 * Runs a program to its end and collects what it prints, unless `stdio` sends that elsewhere.
 * @param {string[]} command
 * @param {import('node:child_process').SpawnOptions} [options]
 * @returns {Promise<{ ok: boolean, output: string }>}
 */
export function attempt([program = '', ...args], options = {}) {
  return new Promise((resolve) => {
    let output = '';
    const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
    for (const stream of [child.stdout, child.stderr])
      stream?.setEncoding('utf8').on('data', (text) => (output += text));
    running.add(child.on('exit', () => running.delete(child)));
    child.on('error', (error) => resolve({ ok: false, output: error.message }));
    child.on('close', (status) => resolve({ ok: status === 0, output }));
  });
}

/**
 * Like `attempt`, but a failure throws, with the program's output.
 * @param {string[]} command
 * @param {import('node:child_process').SpawnOptions} [options]
 */
export async function run(command, options) {
  const { ok, output } = await attempt(command, options);
  if (!ok) throw new Error(`This failed: ${command.join(' ')}\n${output}`);
  return output;
}

/** Ends a script over something that the person running it can put right. @param {string} message @returns {never} */
export function fail(message) {
  console.error(message);
  process.exit(1);
}
