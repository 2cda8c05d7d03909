// code-server is VS Code's own workbench and extension host as an npm package, so it needs no other download.
import { existsSync, mkdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { root } from './dependencies.mjs';
import { run } from './run.mjs';

/** `oldest` is the VS Code that `engines.vscode` claims. Each runs on the Node.js that it was released for. */
export const EDITORS = {
  newest: { codeServer: '4.139.1', node: '24.23.0' },
  oldest: { codeServer: '4.100.3', node: '20.19.0' },
};

/** @typedef {keyof typeof EDITORS} EditorName */

export const cacheFolder =
  process.env.SIGSCOPE_CACHE ?? join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'sigscope');

/** @param {string} name @returns {EditorName} */
export function editorName(name) {
  if (name === 'newest' || name === 'oldest') return name;
  throw new Error(`SIGSCOPE_EDITOR must be "newest" or "oldest", not "${name}".`);
}

/** @param {EditorName} name */
export function editorFolder(name) {
  const { codeServer, node } = EDITORS[name];
  return join(cacheFolder, `code-server-${codeServer}-node-${node}-${process.arch}`);
}

/** @param {string} folder */
export const nodeFolder = (folder) => join(folder, `node_modules/node-linux-${process.arch}`);

/** @param {string} folder an installed editor @returns {[string, string]} */
export function codeServerCommand(folder) {
  return [join(nodeFolder(folder), 'bin/node'), join(folder, 'node_modules/code-server/out/node/entry.js')];
}

/**
 * Installs an editor into the cache unless it is there. A run that comes second waits for the first.
 * @param {EditorName} name
 * @returns {Promise<string>} its folder
 */
export async function installEditor(name) {
  const folder = editorFolder(name);
  if (existsSync(folder)) return folder;
  mkdirSync(cacheFolder, { recursive: true });
  console.log(`Installing code-server ${EDITORS[name].codeServer} into ${folder}. This happens once.`);
  await run(['flock', `${folder}.lock`, process.execPath, join(root, 'scripts/lib/editor-installer.mjs'), name]);
  return folder;
}

/** User settings under which the editor calls nobody and opens nothing by itself. */
export const QUIET_SETTINGS = {
  'telemetry.telemetryLevel': 'off',
  'chat.disableAIFeatures': true,
  'chat.commandCenter.enabled': false,
  'workbench.startupEditor': 'none',
  'workbench.secondarySideBar.defaultVisibility': 'hidden',
  'git.openRepositoryInParentFolders': 'never',
  'extensions.autoCheckUpdates': false,
  'extensions.ignoreRecommendations': true,
};
