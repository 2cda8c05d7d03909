// What a launch loads into Node.js and Python, so that they can tell their lines.
import { chmodSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import nodePreload from './in-app/preload.cjs?raw' with { type: 'text' };
import pythonPreload from './in-app/sitecustomize.py?raw' with { type: 'text' };

type Environment = Record<string, string | null | undefined>;

/** The folder holds the preloads, and `notes`, where they write. */
export class Preloads {
  private constructor(readonly folder: string) {}

  /** Undefined when SIGSCOPE_PRELOAD is 0, or there is nowhere to write them. The app then runs as it is. */
  static write(environment: Environment, use: 'rehearsal' | 'trace'): Preloads | undefined {
    if (environment.SIGSCOPE_PRELOAD === '0') return undefined;
    try {
      // A colon would split PYTHONPATH.
      const folder = mkdtempSync(join(/^\/[^:]*$/.test(tmpdir()) ? tmpdir() : '/tmp', 'sigscope-preload-'));
      const files = { 'preload.cjs': nodePreload, 'sitecustomize.py': pythonPreload, [use]: '' };
      // Node.js does not start if it cannot read its preload, and the app may change to another user.
      for (const [name, text] of Object.entries(files)) {
        writeFileSync(join(folder, name), text);
        chmodSync(join(folder, name), 0o644);
      }
      chmodSync(folder, 0o755);
      mkdirSync(join(folder, 'notes'), 0o700);
      return new Preloads(folder);
    } catch {
      return undefined;
    }
  }

  get notesFolder(): string {
    return join(this.folder, 'notes');
  }

  remove(): void {
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** The variables that load them, with the user's own values kept. */
export function preloadVariables(folder: string, { NODE_OPTIONS, PYTHONPATH }: Environment): Record<string, string> {
  const preload = `--require "${join(folder, 'preload.cjs').replace(/["\\]/g, '\\$&')}"`;
  return {
    NODE_OPTIONS: NODE_OPTIONS ? `${preload} ${NODE_OPTIONS}` : preload,
    PYTHONPATH: PYTHONPATH ? `${folder}:${PYTHONPATH}` : folder,
  };
}
