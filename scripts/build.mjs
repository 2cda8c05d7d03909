// Usage: npm run build [-- --source-maps]
import { bundle } from './lib/bundle.mjs';
import { installDependencies } from './lib/dependencies.mjs';

installDependencies();
await bundle({ sourcemap: process.argv.includes('--source-maps') });
