import { randomBytes } from 'node:crypto';
import { safeParse } from 'valibot';
import * as vscode from 'vscode';
import { FromWebview, type ToWebview } from '../../webview/protocol';
import { messageOf } from '../core/text';

export interface PageOptions {
  extensionUri: vscode.Uri;
  /** The folder under webview/ that holds its main.tsx. */
  page: string;
  /** Gets only valid messages. `ready` comes whenever the page loads afresh. What this throws goes back as `error`. */
  onMessage(message: FromWebview): unknown;
}

export type PostToPage = (message: ToWebview) => void;

function pageHtml(webview: vscode.Webview, folder: vscode.Uri, page: string): string {
  const asset = (ending: string): string => webview.asWebviewUri(vscode.Uri.joinPath(folder, page + ending)).toString();
  const nonce = randomBytes(16).toString('hex');
  const policy = `default-src 'none'; script-src 'nonce-${nonce}'; style-src ${webview.cspSource}; font-src ${webview.cspSource}; base-uri 'none'; form-action 'none'`;
  return `<!DOCTYPE html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${policy}">
    <link rel="stylesheet" href="${asset('.css')}">
  </head>
  <body><script nonce="${nonce}" src="${asset('.js')}"></script></body>
</html>`;
}

/**
 * Loads one of our pages into a panel, a view or a custom editor.
 * The function returned drops messages until the page is `ready`, and after it has closed.
 */
export function showPage(
  container: Pick<vscode.WebviewPanel, 'webview' | 'onDidDispose'>,
  options: PageOptions,
): PostToPage {
  const { webview } = container;
  const folder = vscode.Uri.joinPath(options.extensionUri, 'dist', 'webview');
  let isListening = false;
  const post: PostToPage = (message) => {
    if (isListening) void webview.postMessage(message);
  };

  const subscription = webview.onDidReceiveMessage(async (data: unknown) => {
    const parsed = safeParse(FromWebview, data);
    if (!parsed.success)
      return post({ type: 'error', message: 'Sigscope ignored a message that is not in its protocol.' });
    if (parsed.output.type === 'ready') isListening = true;
    try {
      await options.onMessage(parsed.output);
    } catch (error) {
      post({ type: 'error', message: messageOf(error) });
    }
  });
  container.onDidDispose(() => {
    isListening = false;
    subscription.dispose();
  });

  webview.options = { enableScripts: true, enableForms: false, localResourceRoots: [folder] };
  webview.html = pageHtml(webview, folder, options.page);
  return post;
}
