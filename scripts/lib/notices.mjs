import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** @param {string} folder a package's @returns {string} */
function noticeOf(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  return `${name} ${version} (${license})\n\n${licenceTexts(folder)}`;
}

/** @param {string} folder */
function licenceTexts(folder) {
  const files = readdirSync(folder).filter((file) => /^licen[cs]e/i.test(file));
  if (files.length === 0) throw new Error(`${folder} is shipped, but has no licence file to go with it.`);
  return files.map((file) => readFileSync(join(folder, file), 'utf8').trim()).join('\n\n');
}

/**
 * The licence of each package that the build took code from, and of koffi, which is shipped beside it.
 * @param {string} root
 * @param {import('esbuild').Metafile[]} builds
 */
export function thirdPartyNotices(root, builds) {
  const inputs = builds.flatMap((build) => Object.keys(build.inputs));
  const bundled = inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []);
  const packages = [...new Set([...bundled, 'node_modules/koffi'])]
    .sort()
    .map((folder) => noticeOf(join(root, folder)));
  const vendor = join(root, 'node_modules/koffi/vendor');
  const inKoffi = readdirSync(vendor).map(
    (name) => `${name}, compiled into koffi\n\n${licenceTexts(join(vendor, name))}`,
  );
  return `${['Sigscope includes the software below.', ...packages, ...inKoffi].join(`\n\n${'='.repeat(80)}\n\n`)}\n`;
}
