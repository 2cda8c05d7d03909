import * as vscode from 'vscode';
import { type Clue, findClues } from '../core/clues';
import { askPort } from './commands/prompts';
import type { Inspector } from './inspector';
import { showError } from './notify';
import type { Services } from './services';

interface ClueLink extends vscode.TerminalLink {
  clue: Clue;
}

export function registerTerminalLinks({ context, engine }: Services, inspector: Inspector): void {
  async function explain(clue: Clue): Promise<void> {
    if (clue.kind !== 'port-in-use')
      return inspector.explain([await engine.call('explainClue', clue)], clue.kind === 'kill-error' ? 'error' : 'info');
    const port = clue.port ?? (await askPort());
    if (port !== undefined) await inspector.explain([await engine.call('explainPort', port)], 'warning');
  }

  context.subscriptions.push(
    vscode.window.registerTerminalLinkProvider({
      provideTerminalLinks: ({ line }) =>
        findClues(line).map(({ start, length, clue }): ClueLink => ({
          startIndex: start,
          length,
          clue,
          tooltip: 'Explain with Sigscope',
        })),
      handleTerminalLink: ({ clue }: ClueLink) => explain(clue).catch(showError),
    }),
  );
}
