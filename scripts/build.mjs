import { bundle } from './lib/bundle.mjs';
import { installDependencies } from './lib/dependencies.mjs';

installDependencies();
await bundle();
