import { cpSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../../scripts/lib/dependencies.mjs';
import { run } from '../../scripts/lib/run.mjs';
import { scratchFolder, TRACED, traceWith } from './support';

/** Without the variables by which `npm test` would point these runs of npm back at the checkout. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|config_(local_prefix|prefix|global))/.test(name),
  ),
);
const npm = (args, cwd) => run(['npm', ...args, '--prefer-offline', '--no-audit', '--no-fund'], { cwd, env });

/** The checkout as it stands, uncommitted changes included, with nothing built. */
async function copyOfSource() {
  const folder = scratchFolder();
  const listing = await run(['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard'], { cwd: root });
  for (const file of listing.split('\0'))
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(folder, file));
  return folder;
}

test('the command works when installed from the tarball of npm pack', async () => {
  const [source, prefix] = [await copyOfSource(), scratchFolder()];
  // A copy, since `npm ci` would empty the original through a link.
  await run(['cp', '-a', join(root, 'node_modules'), source]);
  await npm(['pack', '--pack-destination', prefix], source);
  const [tarball] = readdirSync(prefix);
  await npm(['install', '--global', '--prefix', prefix, `./${tarball}`], prefix);
  expect(await traceWith(join(prefix, 'bin/sigscope'))).toEqual(TRACED);
  expect(
    readdirSync(join(prefix, 'lib/node_modules/sigscope')).filter((name) => !/^(README|LICENSE)/.test(name)),
  ).toEqual(['dist', 'node_modules', 'package.json']);
});

test('the command works when installed from a git URL', async () => {
  const [source, prefix] = [await copyOfSource(), scratchFolder()];
  const git = (...args) => run(['git', '-c', 'user.name=test', '-c', 'user.email=', ...args], { cwd: source });
  await git('init');
  await git('add', '.');
  await git('commit', '--message', 'The source under test');
  // Without --install-links, npm links a global package to its temporary clone, and then deletes the clone.
  await npm(['install', '--global', '--install-links', '--prefix', prefix, `git+file://${source}`], prefix);
  expect(await traceWith(join(prefix, 'bin/sigscope'))).toEqual(TRACED);
});
