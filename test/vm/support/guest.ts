// Debian's own kernel in QEMU, for whatever needs a whole machine: sysctls, cgroups, containers and systemd.
import { execFile } from 'node:child_process';
import { copyFileSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { cliPath, staged } from '../../support/sandbox';

const image = process.env.SIGSCOPE_GUEST;
if (!image) throw new Error('Only tests in test/vm/ get a virtual machine.');

export const quoted = (word) => `'${word.replaceAll("'", `'\\''`)}'`;

const MAIN = `export PATH=${quoted(`${process.env.PATH}:/usr/sbin:/sbin`)} HOME=/root LANG=C.UTF-8
export SIGSCOPE_STAGE=${quoted(staged())} SIGSCOPE_SANDBOX=1
sigscope() { node ${quoted(cliPath)} "$@"; }
as_user() { setpriv --reuid 1234 --regid 1234 --clear-groups bash -c '"$@"' bash "$@"; }
wait_for() { until eval "$1"; do sleep 0.1; done; }
save() { local name=$1; shift; "$@" >"/run/job/saved-$name"; echo $? >"/run/job/status-$name"; }
export -f sigscope as_user wait_for save
cd /
bash /run/job/script.sh </dev/null >>/run/job/output 2>&1
echo $? >/run/job/status
echo o >/proc/sysrq-trigger
sleep infinity`;

function qemuArguments(job, megabytes) {
  return [
    ['-accel', 'tcg', '-cpu', 'max', '-m', String(megabytes), '-nographic', '-no-reboot', '-nic', 'none'],
    ['-kernel', join(image, 'kernel'), '-initrd', join(image, 'initrd')],
    ['-append', 'console=ttyS0 quiet panic=-1 mitigations=off'],
    ['-virtfs', 'local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap'],
    ['-virtfs', `local,path=${job},mount_tag=job,security_model=none`],
  ].flat();
}

/**
 * Boots a guest, and runs a bash script in it as root. The guest sees this machine's files, keeps its changes to
 * itself, and has only a loopback network. It runs about 20 times slower, so let one boot serve several tests.
 *
 * The script has $SIGSCOPE_STAGE and these commands:
 * - `sigscope ARGS`, and `as_user COMMAND`, which runs it as uid 1234
 * - `wait_for 'CONDITION'`
 * - `save NAME COMMAND`, whose standard output and status come back as `saved(NAME)`
 *
 * With `systemd`, that is the guest's init, and the script runs in job.service.
 */
export async function inGuest(script, { systemd = false, megabytes = 1536, seconds = 840 } = {}) {
  const job = mkdtempSync(join(tmpdir(), 'sigscope-guest-'));
  const read = (name) => (existsSync(join(job, name)) ? readFileSync(join(job, name), 'utf8') : '');
  try {
    copyFileSync(join(import.meta.dirname, 'boot.sh'), join(job, 'boot.sh'));
    writeFileSync(join(job, 'main.sh'), MAIN);
    writeFileSync(join(job, 'script.sh'), script);
    if (systemd) writeFileSync(join(job, 'systemd'), '');
    const { stdout, stderr } = await promisify(execFile)('qemu-system-x86_64', qemuArguments(job, megabytes), {
      timeout: seconds * 1000,
    }).catch((failure) => failure);
    const output = read('output');
    if (!read('status')) {
      throw new Error(`The guest did not finish its script, which printed:\n${output}\nConsole:\n${stdout}${stderr}`);
    }
    const results = new Map(
      readdirSync(job)
        .flatMap((file) => /^saved-(.*)/.exec(file)?.slice(1) ?? [])
        .map((name) => [name, { status: parseInt(read(`status-${name}`)), stdout: read(`saved-${name}`) }]),
    );
    const saved = (name) => {
      const result = results.get(name);
      if (!result) throw new Error(`The script saved no "${name}". It printed:\n${output}`);
      return {
        ...result,
        get json() {
          if (!result.stdout) throw new Error(`"${name}" printed no JSON. The script printed:\n${output}`);
          return JSON.parse(result.stdout);
        },
      };
    };
    return { status: Number(read('status')), output, saved };
  } finally {
    rmSync(job, { recursive: true, force: true });
  }
}
