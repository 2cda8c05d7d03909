// "Rehearse Shutdown…": runs one rehearsal at a time, and shows its report beside its timeline.
import * as vscode from 'vscode';
import type { FromWebview } from '../../../webview/protocol';
import { assertSendingAllowed } from '../../actions/door';
import { rehearseInOwnProcess } from '../../actions/rehearse/in-own-process';
import { DEFAULTS, parseGrace, type RehearsalPlan } from '../../core/rehearsal/plan';
import type { RehearsalOutcome, RehearsalPage } from '../../core/rehearsal/report';
import { parseDuration } from '../../core/text/input';
import { assertMayTrace } from '../debugger/preconditions';
import { asLabel } from '../notify';
import { openLocation } from '../open-location';
import type { Services } from '../services';
import { isReadOnly, setting } from '../settings';
import type { LiveTimeline } from '../timeline/live-timeline';
import type { Timelines } from '../timeline/timelines';
import { type PostToPage, showPage } from '../webview-panel';
import { type RehearsalChoice, RehearsalMemory } from './memory';
import { LineDiagnostics } from './line-diagnostics';
import { askWhatToRehearse } from './questions';
import { ScriptDiagnostics } from './script-diagnostics';

export class Rehearsals {
  private readonly memory: RehearsalMemory;
  private diagnostics: ScriptDiagnostics | undefined;
  private lineDiagnostics: LineDiagnostics | undefined;
  private running: AbortController | undefined;
  private timeline: LiveTimeline | undefined;
  private page: RehearsalPage | undefined;
  private open: { panel: vscode.WebviewPanel; post: PostToPage } | undefined;

  constructor(
    private readonly services: Services,
    private readonly timelines: Timelines,
  ) {
    this.memory = new RehearsalMemory(services.context.workspaceState);
    services.command('sigscope.rehearse', async () => {
      this.assertAllowed();
      const choice = await askWhatToRehearse(services, this.memory);
      if (choice) await this.rehearse(choice);
    });
    services.context.subscriptions.push({ dispose: () => this.running?.abort() });
  }

  private assertAllowed(): void {
    assertMayTrace('rehearses');
    assertSendingAllowed({ readOnly: isReadOnly() });
    if (this.running) throw new Error('A rehearsal is already running.');
  }

  private async rehearse(choice: RehearsalChoice): Promise<void> {
    this.assertAllowed();
    const { subject: chosen, ...answers } = choice;
    const { title, ...subject } = chosen;
    const [graceMs, readyTimeoutMs] = [parseGrace(setting('rehearsalGrace')), parseDuration(DEFAULTS.readyTimeout)];
    const cancellation = (this.running = new AbortController());
    try {
      await this.memory.remember(choice);
      // As before a task: a fix that is not on disk would be rehearsed in vain.
      await vscode.workspace.saveAll(false);
      const outcome = await this.run(title, { ...subject, ...answers, graceMs, readyTimeoutMs }, cancellation);
      this.show({ title, ...outcome });
      this.diagnostics ??= new ScriptDiagnostics(this.services.context);
      this.lineDiagnostics ??= new LineDiagnostics(this.services.context);
      if (!('report' in outcome)) return;
      this.lineDiagnostics.show(outcome.report.findings);
      await this.diagnostics.show(outcome.report.findings);
    } finally {
      this.running = undefined;
    }
  }

  private async run(title: string, plan: RehearsalPlan, cancellation: AbortController): Promise<RehearsalOutcome> {
    this.timeline?.close();
    this.timeline = undefined;
    this.show({ title, step: 'Starting the app' });
    this.open?.panel.reveal();
    let timeline: LiveTimeline | undefined;
    const outcome = await rehearseInOwnProcess(plan, {
      cancelled: cancellation.signal,
      onBegin: (start) => {
        this.timeline = timeline = this.timelines.record(`Timeline: ${title}`, start);
        this.showTimeline();
      },
      onEvents: (events) => timeline?.append(events),
      onProgress: (step) => this.show({ title, step }),
    });
    timeline?.end();
    return outcome;
  }

  private showTimeline(): void {
    const column = this.open?.panel.viewColumn;
    this.timeline?.reveal({ viewColumn: column ? column + 1 : vscode.ViewColumn.Beside });
  }

  private show(page: RehearsalPage): void {
    this.page = page;
    // Closing the report cancels its rehearsal, and the news of that must not open it again.
    if (!this.open && this.running?.signal.aborted) return;
    this.open ??= this.createPanel();
    this.open.panel.title = asLabel(`Rehearsal: ${page.title}`).slice(0, 60);
    this.open.post({ type: 'rehearsal.show', page });
  }

  private createPanel(): { panel: vscode.WebviewPanel; post: PostToPage } {
    const { extensionUri } = this.services.context;
    const panel = vscode.window.createWebviewPanel('sigscope.rehearsal', '', vscode.ViewColumn.One, {
      enableFindWidget: true,
    });
    panel.iconPath = vscode.Uri.joinPath(extensionUri, 'media', 'icon.png');
    panel.onDidDispose(() => {
      this.open = undefined;
      this.running?.abort();
    });
    return {
      panel,
      post: showPage(panel, { extensionUri, page: 'rehearsal', onMessage: (message) => this.receive(message) }),
    };
  }

  private receive(message: FromWebview): unknown {
    const [page, lastChoice] = [this.page, this.memory.last];
    if (message.type === 'ready') return page && this.show(page);
    if (message.type === 'openClause') return vscode.commands.executeCommand('sigscope.showClause', message.clause);
    if (message.type === 'openLocation') {
      const findings = page && 'report' in page ? page.report.findings : [];
      return openLocation(
        findings.flatMap(({ explanation }) => explanation.locations ?? []),
        message,
        vscode.ViewColumn.Beside,
      );
    }
    if (message.type === 'rehearsal.cancel') return this.running?.abort();
    if (message.type === 'rehearsal.timeline') return this.showTimeline();
    if (message.type === 'rehearsal.again') return lastChoice && this.rehearse(lastChoice);
    if (message.type !== 'rehearsal.script') return undefined;
    const script = page && 'report' in page ? page.report.findings[message.finding]?.script : undefined;
    return script && (message.repair ? this.diagnostics?.repair(script) : this.diagnostics?.reveal(script));
  }
}
