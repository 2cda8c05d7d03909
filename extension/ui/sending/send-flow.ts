import * as vscode from 'vscode';
import type { SendRequest } from '../../actions/check';
import { assertSendingAllowed } from '../../actions/door';
import type { StopProgress, StopReport } from '../../actions/stop';
import type { Fix } from '../../core/explain/explanation';
import type { SendReport } from '../../core/kill/send-report';
import type { Target } from '../../core/process/target';
import { countProcesses } from '../../core/text/text';
import { rowIdOf } from '../../core/tree/row';
import { asLabel, showError, showStatus } from '../notify';
import type { Services } from '../services';
import { isReadOnly, setting } from '../settings';
import { type Notice, noticeOfSend, noticesOfStop, outcomeInWords } from '../tree/notices';
import type { ProcessTree } from '../tree/process-tree';
import { confirmHazards } from './confirm';
import { pickSignal } from './signal-picker';
import { typeInNewTerminal } from './type-in-terminal';

/** `aside` is for a user who is busy in another view, which a failure should not take away. */
export type Manner = 'in-tree' | 'aside';

function summaryOf({ explanation, receivers, signalName, targetLabel }: SendReport): string {
  const [only] = receivers;
  if (receivers.length !== 1 || only?.result !== 'ok') return explanation.title;
  return `${signalName === '0' ? 'Null signal' : signalName} sent to ${targetLabel}: ${outcomeInWords(only)}`;
}

/** Takes a send or a stop from the pre-check to the explanation. */
export class SendFlow {
  constructor(
    private readonly services: Services,
    private readonly tree: ProcessTree,
  ) {}

  /** Before any question is asked, so that nobody picks a target in vain. */
  assertAllowed(): void {
    assertSendingAllowed({ readOnly: isReadOnly() });
  }

  async pickAndSend(target: Target, manner: Manner = 'in-tree', value?: number): Promise<void> {
    this.assertAllowed();
    const signal = await pickSignal(this.services, target, value);
    if (signal !== undefined) await this.send({ target, signal, value }, manner);
  }

  async send(request: SendRequest, manner: Manner = 'in-tree'): Promise<void> {
    const { engine, log } = this.services;
    this.assertAllowed();
    const precheck = await engine.call('check', request);
    if (!(await confirmHazards(precheck, `Send ${precheck.report.signalName} to`))) return;
    const sent = await engine.call('send', { request, readOnly: isReadOnly() });

    const report = await engine.call('observe', sent);
    log.info(summaryOf(report));
    const notice = noticeOfSend(request.target, report);
    if (!notice) showStatus('check', summaryOf(report));
    await this.tell(request.target, notice ? [notice] : [], manner);
  }

  async stop(target: Target, manner: Manner = 'in-tree'): Promise<void> {
    const { engine, log } = this.services;
    this.assertAllowed();
    const plan = setting('stopPlan');
    const precheck = await engine.call('checkStop', { target, plan });
    if (!(await confirmHazards(precheck, 'Stop'))) return;
    const { receivers, targetLabel } = precheck.report;
    const report = await this.services.sessions.whileStopping(
      receivers.map(({ process }) => process.pid),
      () => this.stopWithProgress(target, plan, targetLabel),
    );
    const forced = report.ended.filter(({ after }) => after === 'SIGKILL').length;
    const summary = `${countProcesses(report.ended.length)} ended${forced > 0 ? `, ${forced} only after SIGKILL` : ''}${report.survivors.length > 0 ? `; ${report.survivors.length} still running` : ''}`;
    log.info(`Stop of ${report.targetLabel}: ${summary}`);
    showStatus(report.survivors.length > 0 || report.failure ? 'warning' : 'check', summary);
    await this.tell(target, noticesOfStop(target, report), manner);
    if (!this.tree.view.visible) this.tree.showLeftovers((await engine.call('leftovers')).length);
  }

  async applyFix(fix: Fix, manner: Manner = 'in-tree'): Promise<void> {
    switch (fix.kind) {
      case 'send':
        return this.send({ target: fix.target, signal: fix.signal }, manner);
      case 'stop':
        return this.stop(fix.target, manner);
      case 'reveal':
        return this.tree.reveal(fix.process);
      case 'terminal':
        return typeInNewTerminal(fix.command);
    }
  }

  private stopWithProgress(target: Target, plan: string, label: string): Thenable<StopReport> {
    return vscode.window.withProgress(
      { location: vscode.ProgressLocation.Notification, title: asLabel(`Stopping ${label}`), cancellable: true },
      (progress, token) => {
        const cancel = new AbortController();
        token.onCancellationRequested(() => cancel.abort());
        let shown = '';
        const onProgress = ({ signalName, remaining, msLeft }: StopProgress): void => {
          const message = `${signalName} sent; waiting up to ${Math.ceil(msLeft / 1000)} s for ${countProcesses(remaining)}`;
          if (message !== shown) progress.report({ message: (shown = message) });
        };
        const request = { target, plan, readOnly: isReadOnly() };
        return this.services.engine.call('stop', request, { abort: cancel.signal, onProgress });
      },
    );
  }

  private async tell(target: Target, notices: Notice[], manner: Manner): Promise<void> {
    const [first] = notices;
    if (!first?.row.explanation)
      return this.tree.dismiss(({ anchor }) => anchor !== undefined && anchor === rowIdOf(target));
    await this.tree.addNotices(notices, manner === 'in-tree');
    if (manner === 'in-tree' || this.tree.view.visible) return;
    const { explanation } = first.row;
    const show = first.row.kind === 'error' ? vscode.window.showErrorMessage : vscode.window.showWarningMessage;
    show(asLabel(`${explanation.title} ${explanation.cause}`), 'Explain').then(
      (button) => button && vscode.commands.executeCommand('sigscope.showExplanation', explanation),
      showError,
    );
  }
}
