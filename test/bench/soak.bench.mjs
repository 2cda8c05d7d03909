import { measureInEditor } from './in-editor.mjs';

const FLAT_WITHIN = 1.05;

export default async function soakBench(stageFolder) {
  const { minutes } = await measureInEditor(stageFolder, 'test/bench/editor.measure.ts', 'soak');
  return [
    {
      work: 'Memory of the extension host in ten minutes of the open tree at 10,000',
      target: 'flat: the last three minutes within 5% of the first five',
      measured: `${minutes.map(Math.round).join(', ')} MB, minute by minute`,
      met: Math.max(...minutes.slice(-3)) <= FLAT_WITHIN * Math.max(...minutes.slice(0, 5)),
    },
  ];
}
