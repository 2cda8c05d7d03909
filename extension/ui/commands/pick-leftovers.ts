import * as vscode from 'vscode';
import type { LeftoverChoice } from '../../core/process/leftovers';
import type { Target } from '../../core/process/target';
import { inertLabel, listInProse } from '../../core/text/text';
import { asOneTarget } from './selection';

/** Shows what would be ended. Programs that are meant to outlive a terminal start out unticked. */
export async function pickLeftovers(choices: LeftoverChoice[]): Promise<Target | undefined> {
  const items = choices.map(({ target, label, description, descendants, caution }) => ({
    target,
    label: inertLabel(label),
    description: inertLabel(description),
    detail: inertLabel(
      [caution, descendants.length > 0 && `Also ends ${listInProse(descendants, 8)}.`].filter(Boolean).join(' '),
    ),
    picked: caution === undefined,
  }));
  const chosen = await vscode.window.showQuickPick(items, {
    title: 'Stop Leftovers',
    placeHolder: 'Press Enter to stop the ticked processes',
    canPickMany: true,
  });
  return asOneTarget(chosen?.map(({ target }) => target) ?? []);
}
