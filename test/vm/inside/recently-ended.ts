// Usage: ENGINE CGROUP. Runs in the guest: the editor's engine sees two processes end, and prints its rows for them.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { EngineClient } from '../../../extension/actions/engine/client';

async function main([script, cgroup]) {
  const engine = new EngineClient(script, { marker: 'w', origins: [], members: {} }, () => {});
  const view = () => engine.call('view', { scope: 'workspace', filter: '', expansion: {}, pages: {}, pinned: [] });
  const ended = [];
  for (const deed of ['exec dd if=/dev/zero of=/dev/null bs=200M count=1', 'kill -9 $$']) {
    const line = `echo $$ > ${cgroup}/cgroup.procs; echo; read line; ${deed}`;
    const child = spawn('sh', ['-c', line], { env: { ...process.env, SIGSCOPE_WINDOW: 'w' } });
    await once(child.stdout, 'data');
    await engine.call('originBegan', { id: deed, kind: 'task', name: 'job', pid: child.pid });
    await view();
    child.stdin.end('\n');
    await once(child, 'exit');
    await view();
    ended.push(child.pid);
  }
  const rows = (await view()).rows.find(({ kind }) => kind === 'history')?.children;
  const link = await engine.call('explainTerminalError', { kind: 'exit-status', status: 137 });
  console.log(JSON.stringify({ hog: ended[0], rows, link }));
  engine.dispose();
}

void main(process.argv.slice(2));
