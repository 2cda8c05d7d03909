import * as vscode from 'vscode';
import { type TerminalError, findTerminalErrors } from '../core/text/terminal-errors';
import { askPort } from './commands/prompts';
import type { Inspector } from './inspector';
import { showError } from './notify';
import type { Services } from './services';

interface ErrorLink extends vscode.TerminalLink {
  error: TerminalError;
}

export function registerTerminalLinks({ context, engine }: Services, inspector: Inspector): void {
  async function explain(error: TerminalError): Promise<void> {
    if (error.kind !== 'port-in-use')
      return inspector.explain(
        [await engine.call('explainTerminalError', error)],
        error.kind === 'kill-error' ? 'error' : 'info',
      );
    const port = error.port ?? (await askPort());
    if (port !== undefined) await inspector.explain([await engine.call('explainPort', port)], 'warning');
  }

  context.subscriptions.push(
    vscode.window.registerTerminalLinkProvider({
      provideTerminalLinks: ({ line }) =>
        findTerminalErrors(line).map(({ start, length, error }): ErrorLink => ({
          startIndex: start,
          length,
          error,
          tooltip: 'Explain with Sigscope',
        })),
      handleTerminalLink: ({ error }: ErrorLink) => explain(error).catch(showError),
    }),
  );
}
