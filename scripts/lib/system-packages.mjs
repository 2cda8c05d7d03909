import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fail } from './run.mjs';

/** @param {string} program @returns {string | undefined} */
export function findProgram(program) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/sbin'];
  return folders.map((folder) => join(folder, program)).find((path) => existsSync(path));
}

export const findChromium = () =>
  process.env.SIGSCOPE_CHROMIUM ?? findProgram('chromium') ?? findProgram('chromium-browser');

/** @param {string} name */
function hasLibrary(name) {
  const multiarch = readdirSync('/usr/lib').filter((folder) => folder.includes('-linux-'));
  return ['.', '../lib64', ...multiarch].some((folder) => existsSync(join('/usr/lib', folder, name)));
}

/** Debian's name for each package that development needs, and how to tell that it is there. */
const IS_INSTALLED = {
  'util-linux': () => findProgram('unshare') && findProgram('setpriv') && findProgram('flock'),
  tini: () => findProgram('tini'),
  iproute2: () => findProgram('ip'),
  gcc: () => findProgram('cc'),
  'g++': () => findProgram('c++'),
  make: () => findProgram('make'),
  // Tests run it as another uid, which cannot use a Python in this user's home.
  python3: () => existsSync('/usr/bin/python3'),
  chromium: findChromium,
  'dumb-init': () => findProgram('dumb-init'),
  strace: () => findProgram('strace'),
  procps: () => findProgram('ps'),
  busybox: () => findProgram('busybox'),
  dash: () => findProgram('dash'),
  git: () => findProgram('git'),
  unzip: () => findProgram('unzip'),
  'fonts-inter': () => existsSync('/usr/share/fonts/opentype/inter'),
  libdw1: () => hasLibrary('libdw.so.1'),
  'man-db': () => findProgram('man'),
  'manpages-dev': () => ['kill.2', 'kill.2.gz'].some((page) => existsSync(join('/usr/share/man/man2', page))),
};

/** @typedef {keyof typeof IS_INSTALLED} SystemPackage */

/** The font is for screenshots alone. */
export const TEST_PACKAGES = /** @type {SystemPackage[]} */ (
  Object.keys(IS_INSTALLED).filter((name) => name !== 'fonts-inter')
);
/** @type {SystemPackage[]} */
export const SANDBOX_PACKAGES = ['util-linux', 'tini', 'iproute2', 'gcc'];
/** @type {SystemPackage[]} */
export const EDITOR_PACKAGES = ['util-linux', 'g++', 'make', 'python3'];

/** @param {SystemPackage[]} names */
export const missingPackages = (names) => [...new Set(names)].filter((name) => !IS_INSTALLED[name]());

/** @param {SystemPackage[]} names */
export function requirePackages(names) {
  const missing = missingPackages(names);
  if (missing.length === 0) return;
  fail(`Missing system packages: ${missing.join(', ')}.\nOn Debian: sudo apt-get install ${missing.join(' ')}`);
}
