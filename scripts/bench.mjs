// Usage: npm run bench [-- NAME...], where each name is a file test/bench/NAME.bench.mjs
import { readdirSync } from 'node:fs';
import { cpus, release } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { bundle } from './lib/bundle.mjs';
import { installDependencies, root } from './lib/dependencies.mjs';
import { fail } from './lib/run.mjs';
import { stage } from './lib/stage.mjs';
import { TEST_PACKAGES, requirePackages } from './lib/system-packages.mjs';

/** @typedef {{ work: string, target: string, measured: string, met: boolean }} Figure */

const ENDING = '.bench.mjs';
const folder = join(root, 'test/bench');
/** These take ten minutes each, so the quick figures come first. */
const LAST = ['soak', 'reliability'];
const known = readdirSync(folder)
  .flatMap((file) => (file.endsWith(ENDING) ? [file.slice(0, -ENDING.length)] : []))
  .sort((a, b) => LAST.indexOf(a) - LAST.indexOf(b));
const wanted = process.argv.length > 2 ? process.argv.slice(2) : known;
const unknown = wanted.find((name) => !known.includes(name));
if (unknown) fail(`There is no benchmark "${unknown}". There are: ${known.join(', ')}.`);

requirePackages(TEST_PACKAGES, 'the benchmarks');
installDependencies();
await bundle();
const staged = stage();

console.log(`${cpus().length} × ${cpus()[0]?.model}, Linux ${release()}, Node.js ${process.version}\n`);
console.log('| Work | Target | Measured | Met |\n| --- | --- | --- | --- |');
// One at a time, so that none is measured under another's load. Each makes the namespaces that it needs.
for (const name of wanted) {
  /** @type {{ default: (stage: string) => Promise<Figure[]> }} */
  const { default: measure } = await import(pathToFileURL(join(folder, name + ENDING)).href);
  for (const { work, target, measured, met } of await measure(staged)) {
    console.log(`| ${work} | ${target} | ${measured} | ${met ? 'yes' : 'no'} |`);
  }
}
