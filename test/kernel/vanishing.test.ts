// The read monitor is told of each read just before it is made, which is the moment to take the process away.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { diagnoseNow } from '../../extension/actions/why';
import { linuxSnapshot } from '../../extension/host/linux/linux-host';
import { monitorReads } from '../../extension/host/linux/procfs';

import '../support/sandbox';

/** An orphan, so that init reaps it while this thread is busy. */
const startOrphan = () => +execFileSync('dash', ['-c', 'sleep 60 >/dev/null 2>&1 & echo $!'], { encoding: 'utf8' });

/** Runs `read`, ending the process before the read of its files that has this index. Returns how many there were. */
function vanishingAt(pid, index, read) {
  let reads = 0;
  const vanish = () => {
    process.kill(pid, 'SIGKILL');
    while (existsSync(`/proc/${pid}`));
  };
  monitorReads(
    { begin: (path) => path.startsWith(`/proc/${pid}/`) && reads++ === index && vanish(), end() {} },
    new Set(),
  );
  const value = read();
  if (reads <= index) vanish();
  return { value, vanished: reads > index };
}

test('a process that vanishes between any two reads is whole or absent, never half there', () => {
  onTestFinished(() => monitorReads(undefined, new Set()));
  let vanishings = 0;
  fc.assert(
    fc.property(fc.nat(20), fc.constantFrom('list', 'details', 'why'), (index, question) => {
      const pid = startOrphan();
      const ask = {
        list: () =>
          linuxSnapshot()
            .all()
            .find((each) => each.pid === pid),
        details: () => linuxSnapshot().details(pid),
        why: () => diagnoseNow(linuxSnapshot(), { kind: 'raw', pid }, 15),
      };
      const { value, vanished } = vanishingAt(pid, index, ask[question]);
      vanishings += vanished;
      if (question === 'why') expect(['ok', 'ESRCH']).toContain(value.precheck.result);
      else if (vanished) expect(value).toBeUndefined();
      else expect(value).toMatchObject({ pid, ruid: 0 });
    }),
    { seed: 1, numRuns: 200 },
  );
  expect(vanishings).toBeGreaterThan(50);
});
