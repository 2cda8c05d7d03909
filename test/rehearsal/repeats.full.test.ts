// A verdict must not rest on chance.
import { afterAll, expect, test } from 'vitest';
import { scratch } from '../debug/support/trace';
import { FILES } from './apps';
import { PAIRS, verdictOf } from './pairs';

const folder = scratch(FILES, afterAll);
const RUNS = 20;
const AT_ONCE = 6;

test.for(PAIRS)(`$name, and its repair, ${RUNS} of ${RUNS} times`, { timeout: 400_000 }, async (pair) => {
  const waiting = Array.from({ length: RUNS }, () => ['broken', 'repaired']).flat();
  const work = async () => {
    for (let which; (which = waiting.pop());)
      expect(await verdictOf(folder, pair, which)).toEqual(which === 'broken' ? pair.findings : []);
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));
});
