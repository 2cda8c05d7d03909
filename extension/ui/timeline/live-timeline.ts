import { homedir } from 'node:os';
import { basename } from 'node:path';
import * as vscode from 'vscode';
import { inertLabel, messageOf, printable } from '../../core/text/text';
import type { TraceEvent } from '../../core/trace/events';
import { showTimelinePage } from './page';
import { LIVE_EVENT_LIMIT, type Recording } from './recording';

export const TRACE_FILES = { 'Signal traces': ['sigtrace'] };
/** A page that is hidden keeps its zoom, filter and selection, and need not parse everything again. */
export const PANEL_OPTIONS = { retainContextWhenHidden: true };

export interface Placement {
  viewColumn?: vscode.ViewColumn;
  preserveFocus?: boolean;
}

/** The timeline of a debug session or a rehearsal. It goes on recording while its panel is closed. */
export class LiveTimeline {
  private panel: vscode.WebviewPanel | undefined;

  constructor(
    private readonly extensionUri: vscode.Uri,
    private readonly title: string,
    private readonly recording: Recording,
  ) {}

  append(events: readonly TraceEvent[]): void {
    this.recording.append(events);
  }

  end(): void {
    this.recording.end();
  }

  /** By default a new panel opens beside the editor, and the focus stays where it is. */
  reveal({ viewColumn, preserveFocus = true }: Placement = {}): void {
    if (this.panel) return this.panel.reveal(viewColumn, preserveFocus);
    const { recording } = this;
    const placement = { viewColumn: viewColumn ?? vscode.ViewColumn.Beside, preserveFocus };
    const title = inertLabel(printable(this.title, 60));
    this.panel = vscode.window.createWebviewPanel('sigscope.liveTimeline', title, placement, PANEL_OPTIONS);
    this.panel.iconPath = vscode.Uri.joinPath(this.extensionUri, 'media', 'icon.png');
    this.panel.onDidDispose(() => (this.panel = undefined));
    showTimelinePage(this.panel, this.extensionUri, {
      get kind() {
        return recording.isLive ? 'live' : 'recorded';
      },
      eventLimit: LIVE_EVENT_LIMIT,
      chunks: (cancelled) => recording.follow(cancelled),
      save: () => this.save(),
    });
  }

  close(): void {
    this.panel?.dispose();
  }

  private async save(): Promise<void> {
    const folder = vscode.workspace.workspaceFolders?.[0]?.uri ?? vscode.Uri.file(homedir());
    const name =
      this.title
        .match(/[\p{L}\p{N}]+/gu)
        ?.slice(0, 6)
        .join('-')
        .slice(0, 60)
        .toLowerCase() ?? 'trace';
    const defaultUri = vscode.Uri.joinPath(folder, `${name}.sigtrace`);
    const uri = await vscode.window.showSaveDialog({ title: 'Save Trace', defaultUri, filters: TRACE_FILES });
    if (!uri) return;
    try {
      // The editor's own file API cannot set a mode, and arguments can hold secrets.
      if (uri.scheme !== 'file') throw new Error('a trace can only be saved on the machine where it was recorded.');
      await this.recording.writeTo(uri.fsPath);
      vscode.window.setStatusBarMessage(`Saved ${inertLabel(printable(basename(uri.fsPath)))}`, 5000);
    } catch (error) {
      void vscode.window.showErrorMessage(inertLabel(`The trace was not saved: ${printable(messageOf(error))}`));
    }
  }
}
