// People leave a window open all day, so one that they are not working in refreshes seldom.
import * as vscode from 'vscode';

const SLOWDOWN = 20;

export const paced = (intervalMs: number): number => (vscode.window.state.focused ? intervalMs : intervalMs * SLOWDOWN);

export function onReturn(refresh: () => unknown): vscode.Disposable {
  let wasFocused = vscode.window.state.focused;
  return vscode.window.onDidChangeWindowState(({ focused }) => {
    if (focused && !wasFocused) refresh();
    wasFocused = focused;
  });
}
