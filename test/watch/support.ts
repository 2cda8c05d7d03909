import { chmodSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, onTestFinished } from 'vitest';
import { start, until } from '../support/processes';
import { cliPath, hasManyUids, USER } from '../support/sandbox';
import { eventsIn } from './agreement';

export function needsRealRoot() {
  beforeEach((context) => context.skip(!hasManyUids, 'loading an eBPF program takes real root'));
}

/** What sudo leaves a command with. */
export const underSudo = (command) => ['env', `SUDO_UID=${USER}`, `SUDO_GID=${USER}`, ...command];

export function scratchFolder(mode = 0o777) {
  const folder = mkdtempSync('/tmp/watch-');
  chmodSync(folder, mode);
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A running `sigscope watch`, which sees only this suite's PID namespace. */
export async function watching(args = [], { via = (command) => command, ...options } = {}) {
  const watcher = start(via([process.execPath, cliPath, 'watch', ...args.map(String)]), options);
  await watcher.prints(/^sigscope: watching/m);
  return watcher;
}

export async function recording(args = [], options = {}) {
  const file = join(scratchFolder(), 'all.sigtrace');
  const watcher = await watching(['-o', file, ...args], options);
  const text = () => readFileSync(file, 'utf8');
  return {
    watcher,
    file,
    text,
    sees: (isWanted) => until(() => eventsIn(text()).find(isWanted)),
    async finish() {
      watcher.child.kill('SIGINT');
      const { code } = await watcher.exited;
      if (code !== 0) throw new Error(`The watcher exited with ${code}:\n${watcher.output}`);
      return eventsIn(text());
    },
  };
}
