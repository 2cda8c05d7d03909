import { join } from 'node:path';
import { run } from '../../scripts/lib/run.mjs';
import { sandboxedNode } from '../../scripts/lib/sandbox.mjs';
import { FULL_PACKAGES, requirePackages } from '../../scripts/lib/system-packages.mjs';

export default async function postgresBench(stageFolder) {
  requirePackages({ postgresql: FULL_PACKAGES.postgresql }, 'the benchmark of PostgreSQL');
  const script = join(import.meta.dirname, 'postgres.measure.mjs');
  const { plain, traced, straced } = JSON.parse(await run(sandboxedNode(stageFolder, [script])));
  const share = (rate) => `${Math.round((100 * rate) / plain)}%`;
  return [
    {
      work: 'pgbench with four clients, against a PostgreSQL that is traced from its launch',
      target: '95% of untraced',
      measured: `${share(traced)} of ${Math.round(plain)} transactions a second; strace ${share(straced)}`,
      met: traced >= 0.95 * plain,
    },
  ];
}
