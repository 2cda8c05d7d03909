import { onTestFinished } from 'vitest';
import { EngineClient } from '../../extension/actions/engine/client';
import { staged } from './sandbox';

export const flatRows = (rows) => rows.flatMap((row) => [row, ...flatRows(row.children)]);

/** The built worker thread, as the editor runs it. */
export function startEngine(
  memory = { marker: 'this-window', origins: [], members: {} },
  script = staged('dist/engine.js'),
) {
  const events = [];
  const client = new EngineClient(script, memory, (event) => events.push(event));
  onTestFinished(() => client.dispose());
  const view = (query = {}) =>
    client.call('view', { scope: 'all', filter: '', expansion: {}, pages: {}, pinned: [], ...query });
  const rows = async (query = {}) => flatRows((await view(query)).rows);
  return {
    client,
    events,
    view,
    rows,
    rowOf: async (pid, query = {}) =>
      (await rows({ filter: String(pid), ...query })).find((row) => row.process?.pid === pid),
  };
}
