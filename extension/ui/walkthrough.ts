import { existsSync } from 'node:fs';
import { cp } from 'node:fs/promises';
import { join } from 'node:path';
import * as vscode from 'vscode';
import { setContext } from './settings';

const WALKTHROUGH = 'start';
/** Set while a window is opening on the examples, so that it carries on with the walkthrough. */
const RESUME_KEY = 'walkthrough.resume';

function isOnExamples(): boolean {
  const folder = vscode.workspace.workspaceFolders?.[0]?.uri.fsPath;
  return folder !== undefined && existsSync(join(folder, 'failed-kill', 'supervisor.c'));
}

export function registerWalkthrough(context: vscode.ExtensionContext): void {
  const { extension, globalState, globalStorageUri, subscriptions } = context;
  const show = (): Thenable<unknown> =>
    vscode.commands.executeCommand('workbench.action.openWalkthrough', `${extension.id}#${WALKTHROUGH}`);

  async function openExamples(): Promise<void> {
    if (isOnExamples()) return vscode.commands.executeCommand('workbench.view.explorer');
    // A copy, since the steps build and edit them. Files that the user has changed stay as they are.
    const copy = join(globalStorageUri.fsPath, 'examples');
    await cp(context.asAbsolutePath('examples'), copy, { recursive: true, force: false });
    await globalState.update(RESUME_KEY, true);
    const forceNewWindow = vscode.workspace.workspaceFolders !== undefined;
    await vscode.commands.executeCommand('vscode.openFolder', vscode.Uri.file(copy), { forceNewWindow });
  }

  subscriptions.push(
    vscode.commands.registerCommand('sigscope.getStarted', show),
    vscode.commands.registerCommand('sigscope.openExamples', openExamples),
  );
  if (!isOnExamples()) return;
  setContext('onExamples', true);
  if (globalState.get(RESUME_KEY)) void globalState.update(RESUME_KEY, undefined).then(show);
}
