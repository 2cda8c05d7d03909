// Usage: npm run screenshots [-- -t NAME]
// Takes the pictures in media/screenshots/ from the real workbench, and draws media/icon.png from its SVG.
import { join } from 'node:path';
import { bundle } from './lib/bundle.mjs';
import { installDependencies, root } from './lib/dependencies.mjs';
import { stage } from './lib/stage.mjs';
import { runWorkbenchScript } from './lib/suites.mjs';
import { requirePackages, SCREENSHOT_PACKAGES } from './lib/system-packages.mjs';

requirePackages(SCREENSHOT_PACKAGES, 'the screenshots');
installDependencies();
await bundle();
const env = { FONTCONFIG_FILE: join(root, 'test/screenshots/fonts.conf') };
const { ok, output } = await runWorkbenchScript(stage(), 'test/screenshots/scenes.ts', env, process.argv.slice(2));
console.log(output);
process.exitCode = ok ? 0 : 1;
