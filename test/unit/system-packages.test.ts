// The installer, against an apt-get and a sudo that only take notes.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { tierOf } from '../../scripts/lib/tiers.mjs';

function install({ uid, programs, policy = undefined }) {
  const root = mkdtempSync(join(tmpdir(), 'sigscope-apt-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const [bin, policyFile] = [join(root, 'bin'), join(root, 'usr/sbin/policy-rc.d')];
  for (const folder of [bin, join(root, 'usr/sbin')]) mkdirSync(folder, { recursive: true });
  for (const tool of ['rm', 'chmod', 'mkdir']) symlinkSync(`/bin/${tool}`, join(bin, tool));
  if (policy) writeFileSync(policyFile, policy, { mode: 0o755 });
  const scripts = {
    'apt-get': `[ "$1" = update ] || { ${policyFile}; echo "policy $?: $*" >${root}/installed; }`,
    sudo: 'echo "sudo ran"; exec "$@"',
  };
  for (const name of programs) writeFileSync(join(bin, name), `#!/bin/sh\n${scripts[name]}\n`, { mode: 0o755 });
  const script = `
    import { existsSync } from 'node:fs';
    import { requirePackages } from ${JSON.stringify(resolve('scripts/lib/system-packages.mjs'))};
    process.getuid = () => ${uid};
    requirePackages({ present: () => true, absent: () => existsSync('${root}/installed') });`;
  const { status, stdout, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', script], {
    env: { PATH: bin, DPKG_ROOT: root },
    encoding: 'utf8',
  });
  const read = (path) => (existsSync(path) ? readFileSync(path, 'utf8') : undefined);
  return { status, stdout, stderr, installed: read(join(root, 'installed')), policy: read(policyFile) };
}

test('root installs what is missing, with services forbidden to start for that long', () => {
  expect(install({ uid: 0, programs: ['apt-get', 'sudo'] })).toMatchObject({
    status: 0,
    stdout: 'Installing absent for the tests.\n',
    installed: expect.stringMatching(/^policy 101: install .*\* absent\n$/),
    policy: undefined,
  });
});

test("an ordinary user is told what and why before sudo runs, and the machine's own policy stays", () => {
  const policy = '#!/bin/sh\nexit 101 # ours\n';
  expect(install({ uid: 1000, programs: ['apt-get', 'sudo'], policy })).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^Installing absent for the tests\. That takes root.*\nsudo ran\n$/),
    policy,
  });
});

test.each([
  [['apt-get'], 'there is no sudo'],
  [['sudo'], 'has no apt-get'],
])('with only %j, it names the packages and stops', (programs, reason) => {
  expect(install({ uid: 1000, programs })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(new RegExp(`${reason}[^]*apt-get install absent\n$`)),
  });
});

test("a file's name and folder give its tier", () => {
  const files = ['unit/a.test.ts', 'kernel/a.test.ts', 'unit/a.full.test.ts', 'vm/a.test.ts'];
  expect(files.map((file) => tierOf(`test/${file}`))).toEqual(['fast', 'standard', 'full', 'full']);
});
