import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { endAfterTest, isAlive, until } from '../support/processes';
import { needsManyUids, staged, USER } from '../support/sandbox';
import { namedPuppet, openView, processRow } from './sigscope-view';
import { test } from './support/test';
import { timelineOf } from './support/timeline';
import { followLink } from './terminal-links';

/** Lets the editor's user run the watcher through the real sudo. The mounts are those of this suite's namespace. */
function allowSudo() {
  const folder = mkdtempSync(staged('sudo-'));
  mkdirSync(join(folder, 'sudoers.d'));
  writeFileSync(join(folder, 'passwd'), `${readFileSync('/etc/passwd', 'utf8')}dana:*:${USER}:${USER}::/:/bin/sh\n`);
  writeFileSync(join(folder, 'sudoers.d/dana'), 'Defaults !fqdn\ndana ALL=(root) NOPASSWD: ALL\n');
  chmodSync(join(folder, 'sudoers.d/dana'), 0o440);
  for (const name of ['passwd', 'sudoers.d']) {
    execFileSync('mount', ['--bind', join(folder, name), `/etc/${name}`]);
    onTestFinished(() => void execFileSync('umount', ['--lazy', `/etc/${name}`]));
  }
}

function findWatcher() {
  for (const pid of readdirSync('/proc').filter(Number)) {
    try {
      const argv = readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0');
      if (argv[2] === 'watch') return { pid: Number(pid), socket: argv.at(-2) };
    } catch {
      continue;
    }
  }
}

async function pressEnter({ terminal }) {
  await until(
    async () =>
      /sudo \S+ \S+cli\.js watch .*--editor \S+watch$/.test(
        (await terminal.text()).replaceAll('\n', '').replace(/--editor ?/, '--editor '),
      ),
    40_000,
  );
  expect(findWatcher()).toBeUndefined();
  await terminal.press('Enter');
  await terminal.prints(/sigscope: watching/);
  return findWatcher();
}

test('Who Kills This? types the sudo line, and the timeline names the killer', async ({ workbench, skip }) => {
  needsManyUids({ skip });
  allowSudo();
  const victim = await namedPuppet('victim');
  const tree = await openView(workbench, { filter: 'victim' });
  await tree.contextMenu(processRow(victim.pid), 'Who Kills This?');
  const watcher = await pressEnter(workbench);
  expect(statSync(dirname(watcher.socket))).toMatchObject({ uid: USER, mode: 0o40700 });
  expect(readFileSync(`/proc/${watcher.pid}/status`, 'utf8')).toContain(`Uid:\t${USER}\t${USER}\t${USER}`);

  const timeline = await timelineOf(workbench);
  await timeline.button('Show as a table').click();
  const script = workbench.writeFile('deploy.sh', `/bin/kill -9 ${victim.pid}\ntrue\n`);
  execFileSync('sh', [script]);
  await expect
    .poll(timeline.rows)
    .toContainEqual(expect.stringMatching(/got SIGKILL from kill -9 .*run by sh deploy\.sh/));
  await workbench.screenshot('who-kills-this');
  await until(() => !isAlive(watcher.pid));
});

test('Watch All Signals ends with the window, and leaves no socket', async ({ workbench, skip }) => {
  needsManyUids({ skip });
  allowSudo();
  await workbench.palette('Sigscope: Watch All Signals');
  const watcher = await pressEnter(workbench);
  const app = await namedPuppet('worker', ['catch=12']);
  app.child.kill('SIGUSR2');
  const timeline = await timelineOf(workbench);
  await timeline.button('Show as a table').click();
  await timeline.filter('SIGUSR2');
  await expect.poll(timeline.rows).toContainEqual(expect.stringMatching(/^worker.* got SIGUSR2 from .*: handled/));
  // The editor keeps the shells of a page that has gone, where the driver cannot close them.
  for (const { pid } of await workbench.terminalProcesses()) endAfterTest(pid);
  await workbench.reload();
  await until(() => !isAlive(watcher.pid) && !existsSync(dirname(watcher.socket)), 60_000);
});

test('a killed server stays under Recently ended, and "exit code 137" leads there or to a watch', async ({
  workbench,
}) => {
  const { terminal } = workbench;
  await terminal.open();
  await terminal.run(`clear; sh -c 'sleep 601 & echo "pid $!"; read line; wait $!'; echo "exit code $?"`);
  const pid = Number(/^pid (\d+)/m.exec(await terminal.prints(/^pid \d+/m))[1]);
  const tree = await openView(workbench, { scope: 'Workspace' });
  await tree.row(processRow(pid));
  process.kill(pid, 'SIGKILL');
  const isEnded = ({ label, description }) => label === 'sleep 601' && description.startsWith(`SIGKILL · pid ${pid} `);
  await tree.row(isEnded);
  expect(await tree.ancestors(isEnded)).toMatchObject([{ label: 'Recently ended' }]);
  await terminal.press('Enter');
  await terminal.prints(/exit code 137/);
  const answer = await followLink(workbench, 'exit code 137', `sleep 601 (${pid}) died of SIGKILL.`);
  await workbench.screenshot('recently-ended');
  await answer.getByRole('button', { name: 'Watch for the Next SIGKILL' }).click();
  await expect
    .poll(async () => (await terminal.text()).replaceAll(/\s/g, ''))
    .toContain('watch--signalSIGKILL--editor');
  await tree.contextMenu('Recently ended', 'Dismiss');
  await expect.poll(async () => (await tree.rows()).some(isEnded)).toBe(false);
});
