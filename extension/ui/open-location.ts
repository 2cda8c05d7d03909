import * as vscode from 'vscode';
import type { SourceLocation } from '../core/text/location';

/** A page only says which link was clicked. The file that opens is one of those that it was sent. */
export async function openLocation(
  shown: SourceLocation[],
  wanted: SourceLocation,
  viewColumn?: vscode.ViewColumn,
): Promise<void> {
  const location = shown.find(({ file, line }) => file === wanted.file && line === wanted.line);
  if (!location) throw new Error('The page had changed, so nothing was opened. Try again.');
  await showLocation(location, viewColumn);
}

export async function showLocation(location: SourceLocation, viewColumn?: vscode.ViewColumn): Promise<void> {
  const start = new vscode.Position(Math.max(0, location.line - 1), 0);
  await vscode.window.showTextDocument(vscode.Uri.file(location.file), {
    selection: new vscode.Range(start, start),
    viewColumn,
  });
}
