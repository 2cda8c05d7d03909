import type { FromWebview, ToWebview } from '../protocol';

declare function acquireVsCodeApi(): { postMessage(message: FromWebview): void };

const api = acquireVsCodeApi();

export function post(message: FromWebview): void {
  api.postMessage(message);
}

/** Listens to the extension and tells it that the page is ready. Returns a function that stops listening. */
export function connect(onMessage: (message: ToWebview) => void): () => void {
  const listener = (event: MessageEvent<ToWebview>): void => {
    if (event.origin === location.origin) onMessage(event.data);
  };
  addEventListener('message', listener);
  post({ type: 'ready' });
  return () => removeEventListener('message', listener);
}
