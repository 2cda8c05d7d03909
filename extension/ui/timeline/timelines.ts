import * as vscode from 'vscode';
import type { Trace, TraceHeader } from '../../core/trace/events';
import { fileSource } from './file-source';
import { LiveTimeline, PANEL_OPTIONS, type Placement, TRACE_FILES } from './live-timeline';
import { showTimelinePage } from './page';
import { Recording, type TreeSend } from './recording';

export type { LiveTimeline };

const FILE_EDITOR = 'sigscope.timeline';

async function openTrace(given: unknown): Promise<void> {
  const [uri] =
    given instanceof vscode.Uri
      ? [given]
      : ((await vscode.window.showOpenDialog({
          title: 'Open Trace',
          filters: { ...TRACE_FILES, 'All files': ['*'] },
        })) ?? []);
  if (uri) await vscode.commands.executeCommand('vscode.openWith', uri, FILE_EDITOR);
}

/** Opens .sigtrace files, and gives debug sessions and rehearsals their timelines. */
export class Timelines {
  private readonly extensionUri: vscode.Uri;
  private readonly live = new Set<Recording>();
  private latest: LiveTimeline | undefined;

  constructor({ extensionUri, subscriptions }: vscode.ExtensionContext) {
    this.extensionUri = extensionUri;
    const editor: vscode.CustomReadonlyEditorProvider = {
      openCustomDocument: (uri) => ({ uri, dispose() {} }),
      resolveCustomEditor: ({ uri }, panel) => showTimelinePage(panel, extensionUri, fileSource(uri)),
    };
    subscriptions.push(
      vscode.window.registerCustomEditorProvider(FILE_EDITOR, editor, {
        webviewOptions: PANEL_OPTIONS,
        supportsMultipleEditorsPerDocument: true,
      }),
      vscode.commands.registerCommand('sigscope.openTrace', openTrace),
      vscode.commands.registerCommand('sigscope.showTimeline', () => this.latest?.reveal({ preserveFocus: false })),
    );
  }

  /** Starts a live timeline. It shows once it is revealed. */
  record({ title, header }: { title: string; header: TraceHeader }): LiveTimeline {
    void vscode.commands.executeCommand('setContext', 'sigscope.hasTimeline', true);
    const recording: Recording = new Recording(header, () => this.live.delete(recording));
    this.live.add(recording);
    return (this.latest = new LiveTimeline(this.extensionUri, title, recording));
  }

  /** Puts a send from the tree into each live timeline that has its receiver. */
  noteSend(send: TreeSend): void {
    for (const recording of this.live) recording.noteSend(send);
  }

  /** Shows a finished trace. */
  show(title: string, { header, events }: Trace, placement?: Placement): LiveTimeline {
    const timeline = this.record({ title, header });
    timeline.append(events);
    timeline.end();
    timeline.reveal(placement);
    return timeline;
  }
}
