import { join } from 'node:path';

/** In desktop VS Code, `process.execPath` is Electron. */
export const HELPER_ENV = { ELECTRON_RUN_AS_NODE: '1' };

/** Every bundle lies in one folder, so any of them can find the others. */
export function helperCommand(name: 'tracer' | 'launcher' | 'adapter' | 'rehearsal' | 'thaw'): [string, string] {
  return [process.execPath, join(__dirname, `${name}.js`)];
}

/** NODE_OPTIONS is meant for the app, and libdw would hold every traced process while it asked a debuginfod server. */
export function helperEnvironment(): NodeJS.ProcessEnv {
  return { ...process.env, NODE_OPTIONS: undefined, DEBUGINFOD_URLS: undefined, ...HELPER_ENV };
}

/** For an app that a helper or the editor starts. */
export function appEnvironment(): Record<string, string> {
  const entries = Object.entries(process.env).filter(([name]) => !(name in HELPER_ENV));
  return Object.fromEntries(entries) as Record<string, string>;
}
