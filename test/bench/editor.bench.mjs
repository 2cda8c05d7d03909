import { measureInEditor } from './in-editor.mjs';

const ms = (value) => `${Math.round(value)} ms`;

export default async function editorBench(stageFolder) {
  const { activation, listed, hidden, opening, open, filtering } = await measureInEditor(
    stageFolder,
    'test/bench/editor.measure.ts',
    'responsiveness',
  );
  return [
    {
      work: 'Activation',
      target: "under 50 ms of the extension's own time",
      measured: `${ms(activation)}; the editor lists ${ms(listed)}`,
      met: activation < 50,
    },
    {
      work: 'Longest stall of the extension host in 30 s of the open tree at 10,000',
      target: 'under 16 ms',
      measured: `${ms(open)}; ${ms(hidden)} with the view hidden`,
      met: open < 16,
    },
    {
      work: 'The same while the view first opens, and while it is filtered',
      target: 'under 16 ms',
      measured: `${ms(opening)} and ${ms(filtering)}`,
      met: Math.max(opening, filtering) < 16,
    },
  ];
}
