import { run } from '../../scripts/lib/run.mjs';
import { sandboxedNode } from '../../scripts/lib/sandbox.mjs';
import { bundled } from './bundled.mjs';

const FLAT_WITHIN = 1.05;

export default async function reliabilityBench(stageFolder) {
  const script = await bundled(stageFolder, 'reliability.measure');
  const { reuses, refused, strangers, minutes, events } = JSON.parse(await run(sandboxedNode(stageFolder, [script])));
  const number = (value) => value.toLocaleString('en-US');
  return [
    {
      work: `${number(reuses)} pids reused between the pick and the send`,
      target: 'no stranger signalled',
      measured: `${number(refused)} refused, ${strangers} strangers signalled`,
      met: refused === reuses && strangers === 0,
    },
    {
      work: 'Memory of `sigscope watch` in ten minutes of a busy namespace',
      target: 'flat: the last three minutes within 5% of the first five',
      measured: `${minutes.map(Math.round).join(', ')} MB, minute by minute, for ${number(events)} events`,
      met: Math.max(...minutes.slice(-3)) <= FLAT_WITHIN * Math.max(...minutes.slice(0, 5)),
    },
  ];
}
