import { expect, test } from 'vitest';
import { UsageMeter } from '../../extension/actions/usage-meter';

/** Whether a process is marked busy at each of four readings, a second apart. */
function marks({ percent, state, pid = 7 }) {
  const meter = new UsageMeter();
  return [0, 1, 2, 3].map((second) => {
    const usage = () => ({ cpuMs: 60_000 + second * percent * 10, ageMs: 60_000 + second * 1000, rss: 0 });
    return meter.read({ source: { selfPid: 1, usage } }, { pid, startTime: 0, state }).isBusy;
  });
}

test.each([
  ['one that spins, once it has kept at it', { percent: 100, state: 'R' }, [false, false, true, true]],
  ['one that spins on a crowded machine', { percent: 10, state: 'R' }, [false, false, true, true]],
  ['not one that was busy earlier in its life', { percent: 10, state: 'S' }, [false, false, false, false]],
  ['not Sigscope, for running while it looks', { percent: 10, state: 'R', pid: 1 }, [false, false, false, false]],
])('busy marks %s', (_, process, expected) => {
  expect(marks(process)).toEqual(expected);
});
