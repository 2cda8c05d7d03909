import { useEffect, useState } from 'preact/hooks';
import { connect, post } from '../shared/host';
import { TraceStore } from './store';

/** Drawing competes with parsing, so a file that is loading is drawn less often than a live trace. */
const REDRAW_MS = { file: 1000, recorded: 1000, live: 100 };

export interface TraceState {
  /** It changes in place, and this object is new after each change. */
  store?: TraceStore;
  hostError?: string;
}

export function useTrace(): TraceState {
  const [state, setState] = useState<TraceState>({});
  useEffect(() => {
    let current: TraceState = {};
    let timer: number | undefined;
    const publish = (): void => {
      clearTimeout(timer);
      timer = undefined;
      setState({ ...current });
    };
    return connect((message) => {
      const { store } = current;
      if (message.type === 'timeline.chunk' && store && !store.error) {
        post({ type: 'timeline.more' });
        store.push(message.bytes);
        if (!store.error) return void (timer ??= window.setTimeout(publish, REDRAW_MS[store.kind]));
      }
      if (message.type === 'timeline.begin') current = { store: new TraceStore(message.kind, message.eventLimit) };
      if (message.type === 'timeline.end') store?.end();
      if (message.type === 'error') current.hostError = message.message;
      publish();
    });
  }, []);
  return state;
}
