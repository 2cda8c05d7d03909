// Runs inside the namespaces, and prints transactions a second as JSON. The three ways take turns.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';

const [ROUNDS, SECONDS, NOBODY] = [5, 4, 65534];
const stage = process.env.SIGSCOPE_STAGE;
const folder = join(stage, 'postgres');
const bin = (name) => join('/usr/lib/postgresql', readdirSync('/usr/lib/postgresql').at(-1), 'bin', name);
const env = { PATH: process.env.PATH, PGDATA: join(folder, 'data'), PGHOST: folder, PGDATABASE: 'postgres' };
const options = { uid: NOBODY, gid: NOBODY, cwd: folder, env, stdio: 'pipe', encoding: 'utf8' };

async function withServer(tracer, work) {
  // Without fsync the disk does not hide what the tracer costs.
  const [program, ...args] = [...tracer, bin('postgres'), '-k', folder, '-h', '', '-c', 'fsync=off'];
  const exited = once(spawn(program, args, { ...options, stdio: 'ignore' }), 'exit');
  while (spawnSync(bin('pg_isready'), options).status !== 0) await delay(50);
  const result = work();
  execFileSync(bin('pg_ctl'), ['stop'], options);
  await exited;
  return result;
}

mkdirSync(folder);
chownSync(folder, NOBODY, NOBODY);
execFileSync(bin('initdb'), ['--no-sync'], options);
await withServer([], () => execFileSync(bin('pgbench'), ['-i', '-s', '4'], options));
const rate = () =>
  Number(/^tps = ([\d.]+)/m.exec(execFileSync(bin('pgbench'), ['-c', '4', '-T', `${SECONDS}`], options))[1]);
const WAYS = {
  plain: [],
  traced: [join(stage, 'dist/cli.js'), 'trace', '-o', 'trace', '--'],
  straced: ['strace', '-f', '--seccomp-bpf', '-e', 'trace=kill', '-o', 'trace'],
};
const rates = { plain: [], traced: [], straced: [] };
for (let round = 0; round < ROUNDS; round++) {
  for (const [name, tracer] of Object.entries(WAYS)) rates[name].push(await withServer(tracer, rate));
}
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
console.log(JSON.stringify(Object.fromEntries(Object.entries(rates).map(([name, each]) => [name, median(each)]))));
