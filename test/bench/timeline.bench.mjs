import { measureInEditor } from './in-editor.mjs';

const ms = (value) => `${Math.round(value).toLocaleString('en-US')} ms`;

export default async function timelineBench(stageFolder) {
  const { tiny, large, huge, redraw, tinyRedraw, parsing, stall, tinyStall } = await measureInEditor(
    stageFolder,
    'test/bench/timeline.measure.ts',
    'the timeline',
  );
  return [
    {
      work: 'Open a timeline of 100,000 events, from the command to the first picture',
      target: 'at most 350 ms beyond a nearly empty one',
      measured: `${ms(large - tiny)} beyond the ${ms(tiny)} of 100 events. Inflating and parsing the JSON take ${ms(parsing)}`,
      met: large - tiny <= 350,
    },
    {
      work: 'Open a timeline of 1,000,000 events',
      target: 'at most about 10× as long',
      measured: `${ms(huge)}, ${(huge / large).toFixed(1)}×`,
      met: huge <= 10 * large,
    },
    {
      work: 'Redraw with all 100,000 events in view',
      target: 'under 16 ms',
      measured: `${ms(redraw)}; with 100 events ${ms(tinyRedraw)}`,
      met: redraw < 16,
    },
    {
      work: 'Longest stall of the extension host while 100,000 events open',
      target: 'under 16 ms',
      measured: `${ms(stall)}; with 100 events ${ms(tinyStall)}`,
      met: stall < 16,
    },
  ];
}
