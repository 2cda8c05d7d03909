// Node.js shows SIGTERM as caught with or without a listener, and as pid 1 the difference decides everything.
import { expect, test } from 'vitest';
import { childrenOf, settled } from '../support/kernel-truth';
import { endAfterTest, isAlive, sigscope, start } from '../support/processes';
import { asUser, needsManyUids } from '../support/sandbox';

async function asInit(script, command = asUser) {
  const program = [
    process.execPath,
    '-e',
    `${script}; require('http').createServer().listen(0, () => console.log('up'))`,
  ];
  const outer = start(['unshare', '--pid', '--fork', '--kill-child', ...command(program)]);
  await outer.prints(/up/);
  return { outer, pid: endAfterTest(childrenOf(outer.pid)[0]) };
}

const why = (...args) => sigscope(['why', '--json', ...args]).json;
const codes = ({ findings }) => findings.map(({ code }) => code);

test.each([
  ['no listener', ''],
  ['a listener for another signal', `process.on('SIGINT', () => {})`],
])('with %s it survives SIGTERM, and why says so beforehand', async (_, script) => {
  const { pid } = await asInit(script);
  expect(codes(why(pid))).toEqual(['namespace-init']);
  process.kill(pid, 'SIGTERM');
  await settled(pid);
  expect([isAlive(pid), codes(why(pid))]).toEqual([true, ['namespace-init']]);
});

test('with a listener there is no finding', async () => {
  const { outer, pid } = await asInit(`process.on('SIGTERM', () => process.exit(7))`);
  expect([codes(why(pid)), codes(why('-s', 'INT', pid))]).toEqual([[], ['namespace-init']]);
  process.kill(pid, 'SIGTERM');
  expect((await outer.exited).code).toBe(7);
});

test('where its memory cannot be read, both outcomes are told', async (context) => {
  needsManyUids(context);
  // A process that has changed its own uid is closed to tracing.
  const { pid } = await asInit('process.setuid(1234)', (program) => program);
  const { findings, explanation } = why(pid);
  expect(findings).toEqual([]);
  expect(JSON.stringify(explanation)).toContain('as pid 1 it survives');
  expect(explanation.text).not.toMatch(/ends it|it ends/);
});
