import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runWorkbenchScript } from '../../scripts/lib/suites.mjs';

/** Runs one test of a file that drives the editor, and returns the figures that it saved. */
export async function measureInEditor(stageFolder, file, testName) {
  const path = join(stageFolder, 'figures.json');
  const { ok, output } = await runWorkbenchScript(stageFolder, file, { SIGSCOPE_FIGURES: path }, ['-t', testName]);
  if (!ok) throw new Error(`"${testName}" could not be measured:\n${output}`);
  return JSON.parse(readFileSync(path, 'utf8'));
}
