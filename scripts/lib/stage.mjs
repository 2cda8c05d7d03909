import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { root } from './dependencies.mjs';

/**
 * Copies the build and the fixtures to a folder that every uid can read, which the checkout may not be.
 * Each test/fixtures/NAME.c becomes bin/NAME. The folder is removed when this process exits.
 * @returns {string} the folder
 */
export function stage() {
  const folder = mkdtempSync(join(tmpdir(), 'sigscope-stage-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  // Dying of a signal would skip that.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(1));
  chmodSync(folder, 0o755);
  for (const path of ['dist', 'package.json', 'node_modules/koffi', 'node_modules/@koromix']) {
    cpSync(join(root, path), join(folder, path), { recursive: true, dereference: true });
  }
  const fixtures = join(folder, 'fixtures');
  cpSync(join(root, 'test/fixtures'), fixtures, { recursive: true });
  mkdirSync(join(folder, 'bin'));
  for (const source of readdirSync(fixtures).filter((file) => file.endsWith('.c'))) {
    const program = join(folder, 'bin', basename(source, '.c'));
    const flags = ['-g', '-Wall', '-Werror', '-pthread'];
    execFileSync('cc', [...flags, '-o', program, join(fixtures, source)], { stdio: 'inherit' });
  }
  return folder;
}
