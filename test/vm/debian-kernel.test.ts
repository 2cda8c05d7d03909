// The ordinary tests whose answers depend on the kernel, run again on Debian's with Ubuntu's default for Yama.
import { expect, test } from 'vitest';
import { root } from '../../scripts/lib/dependencies.mjs';
import { inGuest, quoted } from './support/guest';

/** By file, the tests to run. The guest is too slow for all of them. */
const CHOSEN = {
  // Landlock can limit signals only from Linux 6.12 on.
  'test/kernel/clauses.test.ts': ['^(kill|linux)\\.(?!security-controls)'],
  'test/kernel/hosts.test.ts': ['the .?linux.? host (lists|signals the process|its watcher)'],
  'test/kernel/why.test.ts': ['a prompt under timeout', 'a container ignores its stop', 'state D shows'],
  'test/debug/recording.test.ts': ['every kind of call is recorded', 'spawns, execs, groups'],
  'test/debug/transparency.test.ts': ['a death by signal is a death by signal'],
  'test/vm/inside/whole-machine.ts': ['under Yama 1', 'frozen cgroups'],
};

test("the kernel, tracer and why tests hold on Debian's kernel under Yama 1", async () => {
  const patterns = Object.values(CHOSEN).flat();
  const { saved, output } = await inGuest(`
    echo 1 >/proc/sys/kernel/yama/ptrace_scope
    cd ${quoted(root)}
    SIGSCOPE_IN_GUEST=1 node node_modules/vitest/vitest.mjs run --project=headless --no-isolate --reporter=json \\
      --outputFile=/run/report -t ${quoted(patterns.join('|'))} ${Object.keys(CHOSEN).join(' ')}
    save report cat /run/report`);
  const { testResults, success } = saved('report').json;
  const results = testResults.flatMap(({ assertionResults }) => assertionResults);
  const failures = results.filter(({ status }) => status === 'failed');
  expect(failures.map(({ fullName, failureMessages }) => `${fullName}\n${failureMessages}`)).toEqual([]);
  const passed = results.filter(({ status }) => status === 'passed').map(({ fullName }) => fullName);
  const unused = patterns.filter((pattern) => !passed.some((name) => new RegExp(pattern).test(name)));
  expect({ unused, success }, output + testResults.map(({ message }) => message).join('')).toEqual({
    unused: [],
    success: true,
  });
});
