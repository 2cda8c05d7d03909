// Usage: npm run build:bpf
import { compileWatcher, SHIPPED_PROGRAM } from './lib/bpf.mjs';
import { BPF_PACKAGES, requirePackages } from './lib/system-packages.mjs';

requirePackages(BPF_PACKAGES, "building the watcher's program");
await compileWatcher(SHIPPED_PROGRAM);
