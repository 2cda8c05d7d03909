import { join } from 'node:path';
import { run } from '../../scripts/lib/run.mjs';
import { sandboxedNode } from '../../scripts/lib/sandbox.mjs';

export default async function tracingBench(stageFolder) {
  return JSON.parse(await run(sandboxedNode(stageFolder, [join(import.meta.dirname, 'tracing.measure.mjs')])));
}
