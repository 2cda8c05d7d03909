// The editors are left to `npm test`, which installs them while other suites run.
import { installDependencies } from '../scripts/lib/dependencies.mjs';
import { run } from '../scripts/lib/run.mjs';
import { TEST_PACKAGES, missingPackages } from '../scripts/lib/system-packages.mjs';

const missing = missingPackages(TEST_PACKAGES);
// Slim images tell dpkg to leave manual pages out, and the tests read kill(2).
const script = `apt-get update -qq &&
  apt-get install -y -qq --reinstall --no-install-recommends -o 'DPkg::Options::=--path-include=/usr/share/man/man2/*' "$@"`;

if (missing.length) console.log(`Installing ${missing.join(', ')}`);
const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
const systemPackages = missing.length ? run(['sh', '-c', script, 'sh', ...missing], { env }) : undefined;
installDependencies();
await systemPackages;
