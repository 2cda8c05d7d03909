import { chmodSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { sigscope, start, until } from '../../support/processes';
import { asUser, cliPath, staged } from '../../support/sandbox';

export const signaller = staged('bin/signaller');

/** An environment in which an ordinary uid finds the system's programs, and npm asks nothing of the network. */
export const userEnv = (home) => ({
  PATH: `${dirname(process.execPath)}:/usr/bin:/bin`,
  HOME: home,
  npm_config_update_notifier: 'false',
});

/** A folder that any uid can write to, holding these files. */
export function scratch(files = {}, whenFinished = onTestFinished) {
  const folder = mkdtempSync(join(tmpdir(), 'sigscope-test-'));
  chmodSync(folder, 0o777);
  whenFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content, { mode: 0o755 });
  }
  return folder;
}

/** Reads a trace with no help from the product. */
export function readTrace(path) {
  const [header, ...events] = readFileSync(path, 'utf8')
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
  return { header, events, of: (type) => events.filter((event) => event.type === type) };
}

/** Runs a command to its end under `sigscope trace -o`. */
export function traced(command, { cwd = scratch(), ...options } = {}) {
  const path = join(cwd, 'run.sigtrace');
  const { status, stdout, stderr } = sigscope(['trace', '-o', path, '--', ...command], {
    cwd,
    env: userEnv(cwd),
    ...options,
  });
  return { status, stdout, stderr, path, ...readTrace(path) };
}

/** Starts `sigscope trace -o` and leaves it running. */
export function startTrace(args) {
  const cwd = scratch();
  const path = join(cwd, 'run.sigtrace');
  const run = start(asUser([process.execPath, cliPath, 'trace', '-o', path, ...args.map(String)]), {
    cwd,
    env: userEnv(cwd),
  });
  const find = (fields) => {
    try {
      return readTrace(path).events.find((event) =>
        Object.entries(fields).every(([key, value]) => event[key] === value),
      );
    } catch {
      return undefined;
    }
  };
  return Object.assign(run, { trace: () => readTrace(path), records: (fields) => until(() => find(fields)) });
}

export async function attachTo(pid, ...flags) {
  const run = startTrace(['-p', pid, ...flags]);
  await run.prints(/attached to/);
  return run;
}

export const tracerOf = (pid) => Number(/TracerPid:\t(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);
