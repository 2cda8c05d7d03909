import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { inGuest } from './support/guest';

test("a script runs on Debian's kernel, its status comes back, and its changes stay in the guest", async () => {
  const { status, output, saved } = await inGuest(`
    save kernel uname -r
    save list as_user sigscope ps --json
    touch /etc/made-in-the-guest && echo written
    exit 7`);
  expect({ status, output }).toEqual({ status: 7, output: 'written\n' });
  expect(saved('kernel').stdout).toMatch(/-amd64\n$/);
  expect(saved('list').stdout).toContain('kthreadd');
  expect(existsSync('/etc/made-in-the-guest')).toBe(false);
});

test('systemd can be the init, and run a unit', async () => {
  const { output } = await inGuest(
    `systemd-run --quiet --unit=nap sleep 600; systemctl is-active nap; cat /proc/1/comm`,
    { systemd: true },
  );
  expect(output).toBe('active\nsystemd\n');
});
