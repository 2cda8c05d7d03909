import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { safeParse } from 'valibot';
import type * as vscode from 'vscode';
import { FromWebview, type ToWebview } from '../../webview/protocol';
import { messageOf } from '../core/text/text';

export interface PageOptions {
  extensionUri: vscode.Uri;
  /** The folder under webview/ that holds its main.tsx. */
  page: string;
  /** Gets only valid messages. `ready` comes whenever the page loads afresh. What this throws goes back as `error`. */
  onMessage(message: FromWebview): unknown;
}

export type PostToPage = (message: ToWebview) => void;

/**
 * The page is whole in itself. Files would come through a service worker, which in older editors served over the web
 * drops requests when two pages open at once.
 */
function pageHtml({ extensionUri, page }: PageOptions): string {
  const built = (ending: string): string =>
    readFileSync(join(extensionUri.fsPath, 'dist/webview', page + ending), 'utf8');
  const nonce = randomBytes(16).toString('hex');
  const policy = `default-src 'none'; script-src 'nonce-${nonce}'; style-src 'nonce-${nonce}'; font-src data:; base-uri 'none'; form-action 'none'`;
  return `<!DOCTYPE html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${policy}">
    <style nonce="${nonce}">${built('.css')}</style>
    <script nonce="${nonce}" type="module">${built('.js')}</script>
  </head>
  <body></body>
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

  webview.options = { enableScripts: true, enableForms: false, localResourceRoots: [] };
  webview.html = pageHtml(options);
  return post;
}
