import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** @param {string} path a lock file @returns {Record<string, { version: string, optional?: boolean }>} */
function lockedPackages(path = 'package-lock.json') {
  return existsSync(join(root, path)) ? JSON.parse(readFileSync(join(root, path), 'utf8')).packages : {};
}

/** Lets every npm script work on a fresh clone. */
export function installDependencies() {
  const installed = lockedPackages('node_modules/.package-lock.json');
  const wanted = Object.entries(lockedPackages()).filter(([path, { optional }]) => path !== '' && !optional);
  if (wanted.every(([path, { version }]) => installed[path]?.version === version)) return;
  // A global install from a git URL builds with --global in the environment, and NODE_ENV can leave the tools out.
  const options = ['--ignore-scripts', '--global=false', '--include=dev', '--prefix', root];
  execFileSync('npm', ['ci', ...options], { cwd: root, stdio: 'inherit' });
}
