// Usage: npm run package [-- all | TARGET...]
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { bundle } from './lib/bundle.mjs';
import { installDependencies, root } from './lib/dependencies.mjs';
import { fail } from './lib/run.mjs';
import { TARGETS, thisTarget, vsixName, writeVsix } from './lib/vsix.mjs';

const known = Object.keys(TARGETS);
const targets = process.argv.slice(2).flatMap((target) => (target === 'all' ? known : [target]));
const unknown = targets.find((target) => !known.includes(target));
if (unknown !== undefined) fail(`There is no target "${unknown}". Choose from: all, ${known.join(', ')}.`);

installDependencies();
await bundle();
for (const target of targets.length ? targets : [thisTarget()]) {
  const name = vsixName(target);
  await writeVsix(target, join(root, name));
  console.log(`${name}  ${Math.ceil(statSync(join(root, name)).size / 1024)} KB`);
}
