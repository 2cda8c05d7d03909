// The virtual machine's kernel and first file system, made from Debian's packages without installing them.
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { aptInstall } from './apt.mjs';
import { cacheFolder } from './editors.mjs';
import { attempt, findProgram, run } from './run.mjs';

/** What the guest needs to reach this machine's files. */
const MODULES = ['virtio_pci', '9pnet_virtio', '9p', 'overlay'];

/** The rest of the start-up is test/vm/support/boot.sh, so that a change to it needs no new image. */
const INIT = `#!/busybox sh
for module in /modules/*; do /busybox insmod "$module"; done
/busybox mkdir /job && /busybox mount -t 9p -o trans=virtio,version=9p2000.L job /job
exec /busybox sh /job/boot.sh
`;

/** @param {string} cwd */
async function download(cwd) {
  const { output } = await attempt(['apt-cache', 'depends', 'linux-image-amd64']);
  const image = /Depends: (linux-image-\S+)/.exec(output)?.[1];
  if (!image) return { ok: false, output: 'apt does not know linux-image-amd64. The virtual machine needs Debian.' };
  return attempt(['apt-get', 'download', image, 'busybox-static'], { cwd });
}

/** @param {string} scratch @returns {Promise<string>} the folder that holds the packages' files */
async function unpackPackages(scratch) {
  if (!(await download(scratch)).ok) {
    // Debian withdraws old kernels, so lists that are not fresh name a file that has gone.
    aptInstall([], 'the kernel of the virtual machine');
    const { ok, output } = await download(scratch);
    if (!ok) throw new Error(`The kernel of the virtual machine could not be fetched.\n${output}`);
  }
  for (const deb of readdirSync(scratch)) await run(['dpkg', '-x', deb, 'files'], { cwd: scratch });
  return join(scratch, 'files');
}

/** @param {string} scratch @returns {Promise<string>} a folder with `kernel` and `initrd` */
async function buildImage(scratch) {
  const files = await unpackPackages(scratch);
  const [version = ''] = readdirSync(join(files, 'lib/modules'));
  await run([findProgram('depmod') ?? 'depmod', '-b', files, version]);
  const modprobe = [findProgram('modprobe') ?? 'modprobe', '-a', '-d', files, '-S', version, '--show-depends'];
  const inLoadOrder = new Set((await run([...modprobe, ...MODULES])).match(/(?<=^insmod )\S+/gm));

  const [tree, image] = [join(scratch, 'tree'), join(scratch, 'image')];
  [...inLoadOrder].forEach((module, index) =>
    cpSync(module, join(tree, 'modules', `${100 + index}-${basename(module)}`)),
  );
  cpSync(join(files, 'bin/busybox'), join(tree, 'busybox'));
  writeFileSync(join(tree, 'init'), INIT, { mode: 0o755 });
  cpSync(join(files, `boot/vmlinuz-${version}`), join(image, 'kernel'));
  await run(['sh', '-c', 'find . | cpio -o -H newc >../image/initrd'], { cwd: tree });
  return image;
}

/** Builds the image into the cache unless it is there. @returns {Promise<string>} its folder */
export async function installGuest() {
  const folder = join(cacheFolder, 'guest-amd64');
  if (existsSync(folder)) return folder;
  console.log(`Fetching Debian's kernel into ${folder}. This happens once.`);
  mkdirSync(cacheFolder, { recursive: true });
  const scratch = mkdtempSync(`${folder}.partial-`);
  try {
    const image = await buildImage(scratch);
    if (!existsSync(folder)) renameSync(image, folder);
  } finally {
    rmSync(scratch, { recursive: true });
  }
  return folder;
}
