import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root } from './dependencies.mjs';
import { run } from './run.mjs';

/**
 * Each VSIX target, and where its koffi binary is. `fallback` has no target and no binary:
 * the Marketplace offers it to every other platform, Windows among them.
 * @type {Record<string, { koffi: string, binary: string } | undefined>}
 */
export const TARGETS = {
  'linux-x64': { koffi: 'linux-x64', binary: 'linux_x64' },
  'linux-arm64': { koffi: 'linux-arm64', binary: 'linux_arm64' },
  'alpine-x64': { koffi: 'linux-x64', binary: 'musl_x64' },
  'darwin-x64': { koffi: 'darwin-x64', binary: 'darwin_x64' },
  'darwin-arm64': { koffi: 'darwin-arm64', binary: 'darwin_arm64' },
  fallback: undefined,
};

const KOFFI_FILES = [
  'package.json',
  'LICENSE.txt',
  'index.cjs',
  'src/koffi/index.cjs',
  'src/koffi/src/static.cjs',
  'src/koffi/src/trampolines.cjs',
];

/** @param {string} path */
const readJson = (path) => JSON.parse(readFileSync(join(root, path), 'utf8'));

export function thisTarget() {
  const system = existsSync('/etc/alpine-release') ? 'alpine' : process.platform;
  const target = `${system}-${process.arch}`;
  return Object.hasOwn(TARGETS, target) ? target : 'fallback';
}

/** @param {string} target */
export function vsixName(target) {
  const { name, version } = readJson('package.json');
  return `${name}-${target}-${version}.vsix`;
}

/**
 * npm installs only this platform's binary. Another's is fetched at the version and hash of the lock file.
 * @param {string} name @param {string} scratch
 */
async function packageFolder(name, scratch) {
  const installed = join(root, 'node_modules', name);
  if (existsSync(installed)) return installed;
  const { version, integrity } = readJson('package-lock.json').packages[`node_modules/${name}`];
  await run(['npm', 'pack', '--prefer-offline', `${name}@${version}`], { cwd: scratch });
  const tarball = join(scratch, `${name.slice(1).replace('/', '-')}-${version}.tgz`);
  if (`sha512-${createHash('sha512').update(readFileSync(tarball)).digest('base64')}` !== integrity) {
    throw new Error(`${name}@${version} does not match its hash in package-lock.json.`);
  }
  await run(['tar', '-xzf', tarball], { cwd: scratch });
  return join(scratch, 'package');
}

/** @param {string} from @param {string} to @param {string[]} files */
function copyFiles(from, to, files) {
  for (const file of files) cpSync(join(from, file), join(to, file));
}

/**
 * Packages the present build.
 * @param {string} target a key of TARGETS
 * @param {string} packagePath
 */
export async function writeVsix(target, packagePath) {
  const { listFiles, PackageManager } = await import('@vscode/vsce');
  const scratch = mkdtempSync(join(tmpdir(), 'sigscope-vsix-'));
  try {
    const content = join(scratch, 'extension');
    mkdirSync(content);
    copyFiles(root, content, await listFiles({ cwd: root, packageManager: PackageManager.None }));
    const manifest = readJson('package.json');
    for (const key of ['scripts', 'files', 'dependencies', 'devDependencies']) delete manifest[key];
    writeFileSync(join(content, 'package.json'), JSON.stringify(manifest, null, 2));
    writeFileSync(join(content, '.vscodeignore'), '.vscodeignore\n');

    const native = TARGETS[target];
    if (native) {
      const modules = join(content, 'dist/node_modules');
      const name = `@koromix/koffi-${native.koffi}`;
      copyFiles(join(root, 'node_modules/koffi'), join(modules, 'koffi'), KOFFI_FILES);
      copyFiles(await packageFolder(name, scratch), join(modules, name), [
        'package.json',
        'index.js',
        `${native.binary}/koffi.node`,
      ]);
    }
    const vsce = join(root, 'node_modules/@vscode/vsce/vsce');
    const options = ['--no-dependencies', '--allow-missing-repository', '--no-rewrite-relative-links'];
    await run(
      [process.execPath, vsce, 'package', ...options, ...(native ? ['--target', target] : []), '--out', packagePath],
      { cwd: content },
    );
  } finally {
    rmSync(scratch, { recursive: true });
  }
}
