import { useEffect, useState } from 'preact/hooks';
import { printable } from '../../extension/core/text/text';

import type { FromWebview, ToWebview } from '../protocol';

declare function acquireVsCodeApi(): { postMessage(message: FromWebview): void };

const api = acquireVsCodeApi();

export function post(message: FromWebview): void {
  api.postMessage(message);
}

/** The latest message of a type, and the error of any request that has failed since. */
export function useLatest<Type extends ToWebview['type']>(
  type: Type,
): { shown?: ToWebview & { type: Type }; error?: string } {
  const [state, setState] = useState({});
  const take = (message: ToWebview): void => {
    if (message.type === type) setState({ shown: message });
    else if (message.type === 'error') setState((known) => ({ ...known, error: printable(message.message) }));
  };
  useEffect(() => connect(take), []);
  return state;
}

/** Listens to the extension and tells it that the page is ready. Returns a function that stops listening. */
export function connect(onMessage: (message: ToWebview) => void): () => void {
  const listener = (event: MessageEvent<ToWebview>): void => {
    if (event.origin === window.origin) onMessage(event.data);
  };
  addEventListener('message', listener);
  post({ type: 'ready' });
  return () => removeEventListener('message', listener);
}
