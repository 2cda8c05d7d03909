import * as vscode from 'vscode';
import type { Fix } from '../../core/explain/explanation';
import type { Target } from '../../core/process/target';
import { showStatus } from '../notify';
import { pickTarget, type Reach } from '../sending/process-picker';
import type { SendFlow } from '../sending/send-flow';
import type { Services } from '../services';
import type { ProcessTree } from '../tree/process-tree';
import { pickLeftovers } from './pick-leftovers';
import { askValue } from './prompts';
import { asOneTarget, rowsIn, targetIn, type TreeArguments, withDescendants } from './selection';

/** A key binding has no clicked row, so it asks for the selection with this argument. */
const SELECTION = 'selection';

export function registerSendCommands(services: Services, tree: ProcessTree, sendFlow: SendFlow): void {
  async function stopLeftovers(originId?: string): Promise<void> {
    sendFlow.assertAllowed();
    const all = await services.engine.call('leftoverChoices');
    const choices = all.filter((choice) => (originId ?? choice.originId) === choice.originId);
    if (all.length === 0) tree.showLeftovers(0);
    if (choices.length === 0) return showStatus('check', 'There are no leftovers.');
    const target = await pickLeftovers(choices);
    if (target) await sendFlow.stop(target);
  }

  const onTarget = (
    id: `sigscope.${string}`,
    ask: { title: string; reach: Reach },
    run: (target: Target) => Promise<void>,
  ): void =>
    services.command(id, async (...given: TreeArguments) => {
      sendFlow.assertAllowed();
      const { selection } = tree.view;
      const args: TreeArguments = given[0] === SELECTION ? [selection[0], selection] : given;
      const [row, ...others] = rowsIn(args);
      if (row?.id.startsWith('origin:') && row.marks.includes('leftover') && others.length === 0 && /stop/.test(id))
        return stopLeftovers(row.id.slice('origin:'.length));
      const target = targetIn(args) ?? (await pickTarget(services, ask.title, ask.reach));
      if (target) await run(target);
    });

  onTarget('sigscope.sendSignal', { title: 'Send Signal', reach: 'broadcast' }, (target) =>
    sendFlow.pickAndSend(target),
  );
  onTarget('sigscope.sendSignalToSubtree', { title: 'Send Signal to Subtree', reach: 'process' }, (target) =>
    sendFlow.pickAndSend(withDescendants(target)),
  );
  onTarget('sigscope.stop', { title: 'Stop Gracefully', reach: 'target' }, (target) => sendFlow.stop(target));
  onTarget('sigscope.stopSubtree', { title: 'Stop Subtree Gracefully', reach: 'process' }, (target) =>
    sendFlow.stop(withDescendants(target)),
  );
  onTarget('sigscope.sendSignalWithValue', { title: 'Send Signal with a Value', reach: 'process' }, async (target) => {
    const value = await askValue();
    if (value !== undefined) await sendFlow.pickAndSend(target, 'in-tree', value);
  });

  const onShared = (
    id: `sigscope.${string}`,
    kind: 'group' | 'session',
    run: (target: Target) => Promise<void>,
  ): void =>
    services.command(id, async (...args: TreeArguments) => {
      const target = asOneTarget(rowsIn(args).flatMap(({ shared }) => shared?.[kind]?.target ?? []));
      if (target) await run(target);
    });
  onShared('sigscope.sendSignalToGroup', 'group', (target) => sendFlow.pickAndSend(target));
  onShared('sigscope.sendSignalToSession', 'session', (target) => sendFlow.pickAndSend(target));
  onShared('sigscope.stopGroup', 'group', (target) => sendFlow.stop(target));
  onShared('sigscope.stopSession', 'session', (target) => sendFlow.stop(target));

  services.command('sigscope.stopLeftovers', () => stopLeftovers());
  services.command('sigscope.applyFix', (fix: Fix) => sendFlow.applyFix(fix));
  services.command('sigscope.typeInTerminal', async (...args: TreeArguments) => {
    const fix = rowsIn([args[0]])[0]?.explanation?.fixes.find(({ kind }) => kind === 'terminal');
    if (fix) await sendFlow.applyFix(fix);
  });

  const foregroundJob = async (given: unknown): Promise<Target> => {
    const terminal = vscode.window.terminals.find((each) => each === given) ?? vscode.window.activeTerminal;
    const pid = await terminal?.processId;
    if (!pid || pid < 0) throw new Error('Open a terminal that runs a program first.');
    return services.engine.call('foregroundJob', pid);
  };
  services.command('sigscope.sendSignalToJob', async (terminal?: unknown) =>
    sendFlow.pickAndSend(await foregroundJob(terminal), 'aside'),
  );
  services.command('sigscope.stopJob', async (terminal?: unknown) =>
    sendFlow.stop(await foregroundJob(terminal), 'aside'),
  );
}
