import * as vscode from 'vscode';

export interface Choice<Value> extends vscode.QuickPickItem {
  value?: Value;
}

export interface LivePick<Value> {
  title: string;
  placeholder: string;
  /** The rows for what has been typed, best first. They are shown as given, unfiltered. */
  items(typed: string): Choice<Value>[] | Promise<Choice<Value>[]>;
  /** Turns a press of a row's button into the answer. */
  onButton?(item: Choice<Value>, button: vscode.QuickInputButton): Value | undefined;
}

export function separator(label: string): Choice<never> {
  return { label, kind: vscode.QuickPickItemKind.Separator };
}

/** A quick pick whose rows are worked out afresh from what is typed. A row without a value cannot be chosen. */
export function livePick<Value>(options: LivePick<Value>): Promise<Value | undefined> {
  const pick = vscode.window.createQuickPick<Choice<Value>>();
  // Without sortByLabel the editor would reorder the rows by its own idea of a match.
  Object.assign(pick, {
    title: options.title,
    placeholder: options.placeholder,
    matchOnDescription: true,
    sortByLabel: false,
  });
  const best = (): Choice<Value> | undefined =>
    pick.items.find(({ kind }) => kind !== vscode.QuickPickItemKind.Separator);
  let loading: Promise<void> | undefined;

  return new Promise<Value | undefined>((resolve, reject) => {
    const load = (): void => {
      pick.busy = true;
      const mine: Promise<void> = Promise.resolve(options.items(pick.value)).then((items) => {
        if (loading !== mine) return;
        pick.items = items.map((item) => ({ ...item, alwaysShow: true }));
        pick.activeItems = [best() ?? []].flat();
        [loading, pick.busy] = [undefined, false];
      }, reject);
      loading = mine;
    };
    const accept = async (): Promise<void> => {
      let [chosen] = pick.selectedItems;
      // Enter can outrun the rows. It then means the best row for what was typed, never the stale one on screen.
      if (loading && (!chosen || chosen === best())) {
        for (let awaited; loading !== undefined && loading !== awaited;) await (awaited = loading);
        chosen = best();
      }
      if (chosen?.value !== undefined) resolve(chosen.value);
    };
    pick.onDidChangeValue(load);
    pick.onDidAccept(() => void accept());
    pick.onDidTriggerItemButton(({ item, button }) => resolve(options.onButton?.(item, button)));
    pick.onDidHide(() => resolve(undefined));
    pick.show();
    load();
  }).finally(() => pick.dispose());
}
