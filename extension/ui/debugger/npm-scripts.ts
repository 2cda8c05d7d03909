import { parse } from 'jsonc-parser';
import * as vscode from 'vscode';

export interface NpmScript {
  name: string;
  text: string;
  folder: vscode.Uri;
  /** What a person would type to run it. */
  command: string[];
}

const MAX_DEPTH = 2;
const SKIPPED_FOLDERS = /^(\.|node_modules$|dist$|build$|vendor$|target$)/;
const LOCK_FILES: [file: string, manager: string][] = [
  ['pnpm-lock.yaml', 'pnpm'],
  ['yarn.lock', 'yarn'],
  ['bun.lock', 'bun'],
];
const STARTS_A_SERVER = /^(start|dev|serve)\b/;

async function scriptsIn(folder: vscode.Uri, manager: string): Promise<NpmScript[]> {
  const bytes = await vscode.workspace.fs.readFile(vscode.Uri.joinPath(folder, 'package.json'));
  const { scripts } = (parse(new TextDecoder().decode(bytes)) ?? {}) as { scripts?: unknown };
  return Object.entries(typeof scripts === 'object' ? (scripts ?? {}) : {}).flatMap(([name, text]) =>
    typeof text === 'string'
      ? { name, text, folder, command: name === 'start' ? [manager, name] : [manager, 'run', name] }
      : [],
  );
}

async function search(folder: vscode.Uri, inheritedManager: string, depth: number): Promise<NpmScript[]> {
  try {
    const entries = new Map(await vscode.workspace.fs.readDirectory(folder));
    const manager = LOCK_FILES.find(([file]) => entries.has(file))?.[1] ?? inheritedManager;
    const below = [...entries]
      .filter(([name, type]) => depth < MAX_DEPTH && type === vscode.FileType.Directory && !SKIPPED_FOLDERS.test(name))
      .map(([name]) => search(vscode.Uri.joinPath(folder, name), manager, depth + 1));
    return [
      ...(entries.has('package.json') ? await scriptsIn(folder, manager) : []),
      ...(await Promise.all(below)).flat(),
    ];
  } catch {
    // A folder that cannot be read offers no scripts.
    return [];
  }
}

/** The scripts of these folders and of the packages near their tops, likely servers first. */
export async function findNpmScripts(folders = vscode.workspace.workspaceFolders ?? []): Promise<NpmScript[]> {
  const scripts = (await Promise.all(folders.map(({ uri }) => search(uri, 'npm', 0)))).flat();
  return scripts.sort((a, b) => Number(STARTS_A_SERVER.test(b.name)) - Number(STARTS_A_SERVER.test(a.name)));
}
