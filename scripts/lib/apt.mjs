import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { findProgram } from './run.mjs';

const INSTALLER = fileURLToPath(new URL('install-packages.sh', import.meta.url));

/**
 * Installs Debian packages, as root or through sudo. With no names, it only updates apt's lists.
 * @param {string[]} names
 * @param {string} purpose what they are for, such as "the tests"
 * @returns {string | undefined} why it could not be done
 */
export function aptInstall(names, purpose) {
  if (!findProgram('apt-get')) return 'this system has no apt-get';
  const isRoot = process.getuid?.() === 0;
  if (!isRoot && !findProgram('sudo')) return 'you are not root, and there is no sudo';
  const work = names.length > 0 ? `Installing ${names.join(', ')}` : "Updating apt's lists";
  console.log(`${work} for ${purpose}.${isRoot ? '' : ' That takes root, so sudo may ask for your password.'}`);
  const [program = '', ...args] = [...(isRoot ? [] : ['sudo']), '/bin/sh', INSTALLER, ...names];
  const { status } = spawnSync(program, args, { stdio: 'inherit' });
  return status === 0 ? undefined : `${isRoot ? 'apt-get' : 'sudo or apt-get'} failed`;
}
