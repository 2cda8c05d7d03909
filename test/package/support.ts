import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { attempt } from '../../scripts/lib/run.mjs';
import { sandboxed } from '../../scripts/lib/sandbox.mjs';

/** Outside the checkout, so that nothing can be found in its node_modules. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'sigscope-package-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

/** Has a copy of the command line trace a shell that signals itself, which takes the FFI and each of its helpers. */
export function traceWith(sigscope) {
  return attempt(sandboxed([sigscope, 'trace', '--', 'sh', '-c', 'trap "" USR1; kill -USR1 $$']), { cwd: '/' });
}

export const TRACED = { ok: true, output: expect.stringMatching(/got SIGUSR1 from itself: ignored/) };
