import { join } from 'node:path';
import { build } from 'esbuild';

/** Bundled like the product, since a test runner's module loader would slow the code under measure. */
export async function bundled(stageFolder, name) {
  const outfile = join(stageFolder, `dist/${name}.js`);
  await build({
    entryPoints: [join(import.meta.dirname, `${name}.ts`)],
    outfile,
    bundle: true,
    platform: 'node',
    external: ['koffi'],
    define: { 'import.meta.url': '"file:///"' },
  });
  return outfile;
}
