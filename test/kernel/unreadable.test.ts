// What other systems keep from us. Each test covers a file of /proc, in a mount namespace that only Sigscope is in.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startEngine } from '../support/engine';
import { settled } from '../support/kernel-truth';
import { endAfterTest, isAlive, puppet, sigscope, until, untilState } from '../support/processes';
import { descendantNamed, onTerminal } from '../support/pty';
import { asUser, staged } from '../support/sandbox';

const DENIED = null;
const EMPTY_FOLDER = {};

function standIn(content) {
  const folder = mkdtempSync(staged('cover-'));
  if (content === EMPTY_FOLDER) return folder;
  const file = join(folder, 'file');
  writeFileSync(file, content ?? '', { mode: content === DENIED ? 0 : 0o644 });
  return file;
}

function covering(files) {
  const mounts = Object.entries(files).map(([path, content]) => `mount --bind ${standIn(content)} ${path} &&`);
  return { via: (command) => ['unshare', '-m', 'sh', '-c', `${mounts.join(' ')} exec "$@"`, 'sh', ...asUser(command)] };
}

const threadFiles = (pid, name, content) =>
  Object.fromEntries(
    execFileSync('ls', [`/proc/${pid}/task`], { encoding: 'utf8' })
      .match(/\d+/g)
      .flatMap((tid) => [`/proc/${pid}/task/${tid}`, `/proc/${tid}`].map((folder) => [`${folder}/${name}`, content])),
  );
const receiver = (pid, options) => sigscope(['check', '--json', pid], options).json.receivers[0];

test('without Sig lines in status, as under gVisor, the effect is unknown', async () => {
  const { pid } = await puppet(['ignore=15']);
  const status = readFileSync(`/proc/${pid}/status`, 'utf8').replace(/^(Sig|Shd).*\n/gm, '');
  const gVisor = covering(threadFiles(pid, 'status', status));
  expect(receiver(pid, gVisor)).toMatchObject({ effect: 'unknown', certain: false });
});

test('without wchan and syscall, "ends it" is a guess, since the thread could be in sigwait', async () => {
  const { pid } = await puppet(['sigwait=15']);
  await settled(pid);
  const blind = covering({ ...threadFiles(pid, 'wchan', '0'), ...threadFiles(pid, 'syscall', DENIED) });
  expect([receiver(pid).certain, receiver(pid, blind).certain]).toEqual([true, false]);
});

test('without the mask of a signalfd, "stays pending" is a guess', async () => {
  const { pid } = await puppet(['signalfd=15']);
  expect(receiver(pid, covering({ [`/proc/${pid}/fdinfo`]: EMPTY_FOLDER })).certain).toBe(false);
});

test('before Linux 5.17 and under Yama, a job stopped by its terminal is not told to use SIGCONT', async () => {
  const terminal = onTerminal(['bash', '-c', 'timeout 60 cat; true']);
  const launcher = endAfterTest(await descendantNamed(terminal.pid, 'timeout'));
  const cat = endAfterTest(await descendantNamed(terminal.pid, 'cat'));
  await untilState(cat, 'T');
  const stat = readFileSync(`/proc/${cat}/stat`, 'latin1').replace(/\d+\n$/, '0\n');
  const old = covering({ [`/proc/${cat}/stat`]: stat, [`/proc/${cat}/syscall`]: DENIED });
  for (const pid of [cat, launcher]) {
    expect(sigscope(['why', '--json', pid], old).json.findings).toMatchObject([
      { pid: cat, explanation: { next: expect.stringMatching(/^run `fg`/), fixes: [{ kind: 'stop' }] } },
    ]);
  }
});

test('when the tables of sockets cannot be read, a port is not said to be free', async () => {
  await puppet(['listen=3200']);
  const { status, stderr } = sigscope(['check', ':3200'], covering({ '/proc/$$/net': EMPTY_FOLDER }));
  expect([status, stderr]).toEqual([1, expect.stringContaining('/proc/net cannot be read')]);
});

test("where /proc/uptime counts from the container's start, as in LXC, leftovers are still found", async () => {
  execFileSync('mount', ['--bind', standIn('1.00 1.00\n'), '/proc/uptime']);
  onTestFinished(() => void execFileSync('umount', ['/proc/uptime']));
  const engine = startEngine();
  const terminal = onTerminal(['bash', '--norc'], { env: { PATH: process.env.PATH } });
  const pid = await descendantNamed(terminal.pid, 'bash');
  await engine.client.call('originBegan', { id: 'shell', kind: 'terminal', name: 'bash', pid });
  terminal.tell('sleep 60 & disown; echo pid=$!; exit');
  endAfterTest(+(await terminal.prints(/pid=(\d+)\s/))[1]);
  await until(() => !isAlive(pid));
  expect((await engine.view()).leftovers).toBe(1);
});

test('in a Flatpak, a missing pid or a hidden holder of a port is put down to its PID namespace', async () => {
  const env = { ...process.env, FLATPAK_ID: 'com.visualstudio.code' };
  expect(sigscope(['check', 4_000_000], { env }).stdout).toMatch(/Flatpak[^]*flatpak-spawn --host/);
  expect(sigscope(['check', 4_000_000]).stdout).not.toContain('Flatpak');
  await puppet(['listen=3201']);
  const via = (command) => ['unshare', '--pid', '--fork', '--mount-proc', ...asUser(command)];
  expect(sigscope(['check', ':3201'], { env, via }).stdout).toContain('Flatpak');

  process.env.FLATPAK_ID = env.FLATPAK_ID;
  onTestFinished(() => void delete process.env.FLATPAK_ID);
  expect((await startEngine().view()).limit).toContain('Flatpak');
});
