import * as vscode from 'vscode';
import { printable } from '../../core/text/text';

/** For shells that never report their prompt. */
const LONGEST_WAIT_MS = 2000;

/** Types a command and leaves it unrun. The terminal is a new one, as the active one may be running a program. */
export async function typeInNewTerminal(
  command: string,
  options: vscode.TerminalOptions = {},
): Promise<vscode.Terminal> {
  const terminal = vscode.window.createTerminal(options);
  terminal.show();
  // Text that arrives before the prompt is echoed twice.
  await new Promise<void>((resolve) => {
    const finish = (): void => {
      clearTimeout(timer);
      listener.dispose();
      resolve();
    };
    const timer = setTimeout(finish, LONGEST_WAIT_MS);
    const listener = vscode.window.onDidChangeTerminalShellIntegration(
      (event) => event.terminal === terminal && finish(),
    );
  });
  // Without control characters, nothing in it can press Enter.
  terminal.sendText(printable(command), false);
  return terminal;
}
