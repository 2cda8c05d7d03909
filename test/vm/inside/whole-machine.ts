// Run by debian-kernel.test.ts, inside the guest: these change cgroups and depend on sysctls.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { endAfterTest, puppet, sigscope, until } from '../../support/processes';
import { descendantNamed, onTerminal } from '../../support/pty';

if (!process.env.SIGSCOPE_IN_GUEST) throw new Error('These tests run only in the virtual machine.');

const findings = (pid) => sigscope(['why', '--json', pid]).json.findings;

describe('under Yama 1', () => {
  test('a job that its terminal stopped is not told to use SIGCONT', async () => {
    const terminal = onTerminal(['bash', '--norc']);
    terminal.tell('set -b; cat &');
    await terminal.prints(/Stopped/);
    const [{ explanation }] = findings(endAfterTest(await descendantNamed(terminal.pid, 'cat')));
    expect(explanation).toMatchObject({
      title: expect.stringContaining('may be waiting for its terminal'),
      next: expect.stringMatching(/^run `fg`/),
      fixes: [{ kind: 'stop' }],
    });
  });

  test('a thread in sigwait is seen, and the prediction says what it could not read', async () => {
    const { pid } = await puppet(['sigwait=15']);
    expect(sigscope(['check', '--json', pid]).json.receivers).toMatchObject([{ effect: 'awaited', certain: false }]);
  });

  test('attaching to a stranger is refused, and Yama is named', async () => {
    const { status, stderr } = sigscope(['trace', '-p', (await puppet()).pid]);
    expect([status, stderr]).toEqual([1, expect.stringContaining('ptrace_scope` is 1')]);
  });
});

mkdirSync('/run/freezer');
execFileSync('mount', ['-t', 'cgroup', '-o', 'freezer', 'none', '/run/freezer']);

const FREEZERS = {
  v1: {
    point: '/run/freezer',
    file: 'freezer.state',
    on: 'FROZEN',
    off: 'THAWED',
    done: ['freezer.state', /FROZEN/],
  },
  v2: { point: '/sys/fs/cgroup', file: 'cgroup.freeze', on: '1', off: '0', done: ['cgroup.events', /frozen 1/] },
};

describe('frozen cgroups', () => {
  test.for(Object.entries(FREEZERS))(
    '%s holds back handlers, and the prediction for SIGTERM is true',
    async ([version, freezer]) => {
      const [handler, plain] = [await puppet(['catch=15']), await puppet()];
      const cgroup = join(freezer.point, `sigscope-test-${Date.now()}`);
      mkdirSync(cgroup);
      try {
        for (const { pid } of [handler, plain]) writeFileSync(join(cgroup, 'cgroup.procs'), String(pid));
        writeFileSync(join(cgroup, freezer.file), freezer.on);
        await until(() => freezer.done[1].test(readFileSync(join(cgroup, freezer.done[0]), 'utf8')));
        expect(findings(handler.pid).map(({ code }) => code)).toEqual(['frozen']);
        const sent = (pid) => sigscope(['send', '--json', pid]).json.receivers[0];
        expect(sent(handler.pid)).toMatchObject({ effect: 'pending', observed: 'pending' });
        expect(sent(plain.pid)).toMatchObject(
          version === 'v1' ? { effect: 'pending', observed: 'pending' } : { effect: 'terminates', observed: 'exited' },
        );
      } finally {
        writeFileSync(join(cgroup, freezer.file), freezer.off);
        for (const { child } of [handler, plain]) child.kill('SIGKILL');
        await Promise.all([handler.exited, plain.exited]);
        if (existsSync(cgroup)) rmdirSync(cgroup);
      }
    },
  );
});
