import { join } from 'node:path';
import { root } from './dependencies.mjs';
import { run } from './run.mjs';

const folder = join(root, 'extension/trace/bpf/program');

/** Committed, so that installing Sigscope needs no compiler. */
export const SHIPPED_PROGRAM = join(folder, 'watch.bpf.o');

/**
 * The compiler's version is fixed and no path of the checkout gets in, so the same source gives the same bytes.
 * @param {string} output
 */
export async function compileWatcher(output) {
  const flags = ['-target', 'bpfel', '-O2', '-g', '-Wall', '-Werror', '-fdebug-compilation-dir=.'];
  await run(['clang-14', ...flags, '-c', 'watch.bpf.c', '-o', output], { cwd: folder });
  // -g is for the type information that libbpf needs. This removes the rest of it.
  await run(['llvm-strip-14', '--strip-debug', output]);
}
