// Runs under the lock that editors.mjs takes. The folder gets its final name last, so half an install is never used.
import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { editorFolder, editorName, EDITORS, nodeFolder } from './editors.mjs';
import { run } from './run.mjs';

const name = editorName(process.argv[2] ?? '');
const folder = editorFolder(name);

if (!existsSync(folder)) {
  // Tests run the editor as another uid.
  process.umask(0o022);
  const partial = `${folder}.partial`;
  rmSync(partial, { recursive: true, force: true });
  mkdirSync(partial);
  writeFileSync(join(partial, 'package.json'), '{ "private": true }\n');
  const { codeServer, node } = EDITORS[name];
  const install = ['npm', 'install', '--ignore-scripts', '--no-audit', '--no-fund', '--prefer-offline'];
  await run([...install, `code-server@${codeServer}`, `node-linux-${process.arch}@${node}`], { cwd: partial });

  const vscode = join(partial, 'node_modules/code-server/lib/vscode');
  await Promise.all([vscode, join(vscode, 'extensions')].map((cwd) => run([...install, '--omit=dev'], { cwd })));

  // The terminal, the logs and the extension host's watchdog are the only native modules that the editor needs.
  const runtime = nodeFolder(partial);
  const env = { ...process.env, PATH: `${runtime}/bin:${process.env.PATH}`, npm_config_nodedir: runtime, JOBS: 'max' };
  const native = ['node-pty', '@vscode/spdlog', '@vscode/native-watchdog', 'native-watchdog'];
  for (const module of native.filter((name) => existsSync(join(vscode, 'node_modules', name)))) {
    // Not `npm rebuild`: node-pty's own scripts would fetch tools that only its developers need.
    await run(['npm', 'explore', module, '--', 'node-gyp', 'rebuild'], { cwd: vscode, env });
  }
  // code-server loads argon2 at start, and older releases of it hold no binary.
  if (!existsSync(join(partial, 'node_modules/argon2/prebuilds'))) {
    await run(['npm', 'rebuild', 'argon2'], { cwd: partial, env: { ...env, npm_config_build_from_source: 'true' } });
  }
  renameSync(partial, folder);
}
