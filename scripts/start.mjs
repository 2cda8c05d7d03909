// Opens the extension on examples/: in desktop VS Code if `code` is on the PATH, otherwise in code-server.
import { spawn, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createWriteStream, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { bundle } from './lib/bundle.mjs';
import { installDependencies, root } from './lib/dependencies.mjs';
import { cacheFolder, codeServerCommand, installEditor, QUIET_SETTINGS } from './lib/editors.mjs';
import { fail, findProgram, run } from './lib/run.mjs';
import { EDITOR_PACKAGES, requirePackages } from './lib/system-packages.mjs';
import { thisTarget, writeVsix } from './lib/vsix.mjs';

const examples = join(root, 'examples');

/** @param {number} wanted @returns {Promise<number>} that port, or any free one when it is taken */
async function freePort(wanted) {
  const server = createServer().listen(wanted, '127.0.0.1');
  try {
    await once(server, 'listening');
    return /** @type {import('node:net').AddressInfo} */ (server.address()).port;
  } catch (error) {
    if (wanted === 0) throw error;
    return freePort(0);
  } finally {
    server.close();
  }
}

async function serve() {
  if (process.platform !== 'linux') fail("Put VS Code's `code` command on the PATH, then run this again.");
  requirePackages(EDITOR_PACKAGES, 'building the terminal of code-server');
  const profile = join(cacheFolder, 'profile');
  const settings = join(profile, 'User/settings.json');
  const config = join(profile, 'config.yaml');
  const vsix = join(profile, 'sigscope.vsix');
  mkdirSync(join(profile, 'User'), { recursive: true, mode: 0o700 });
  if (!existsSync(settings)) writeFileSync(settings, JSON.stringify(QUIET_SETTINGS, null, 2));
  const [editor] = await Promise.all([installEditor('newest'), writeVsix(thisTarget(), vsix)]);

  // The password goes in a private file, since anyone can read a command line and terminals inherit the environment.
  const password = randomBytes(12).toString('hex');
  const address = `127.0.0.1:${await freePort(8080)}`;
  writeFileSync(config, `bind-addr: ${address}\nauth: password\npassword: "${password}"\n`, { mode: 0o600 });
  const [node, entry] = codeServerCommand(editor);
  const args = [entry, '--config', config, '--user-data-dir', profile, '--extensions-dir', join(profile, 'extensions')];
  // code-server would prefer these to its file, and npm's own variables would confuse `npm start` in a terminal.
  const overriding = /^(npm_.*|PORT|PASSWORD|HASHED_PASSWORD|CODE_SERVER_HOST|VSCODE_IPC_HOOK_CLI)$/;
  const inherited = Object.entries(process.env).filter(([name]) => !overriding.test(name));
  const env = { ...Object.fromEntries(inherited), EXTENSIONS_GALLERY: '{}' };
  await run([node, ...args, '--install-extension', vsix, '--force'], { env });

  const log = join(profile, 'code-server.log');
  const options = ['--disable-telemetry', '--disable-update-check', '--disable-workspace-trust'];
  const server = spawn(node, [...args, ...options, examples], { env, stdio: ['ignore', 'pipe', 'pipe'] });
  const logFile = createWriteStream(log);
  for (const stream of [server.stdout, server.stderr]) stream.pipe(logFile, { end: false });
  createInterface(server.stdout).on('line', (line) => {
    if (!line.includes('HTTP server listening')) return;
    console.log(
      `\nOpen      http://${address}/?folder=${encodeURI(examples)}\nPassword  ${password}\n\nCtrl-C stops it.`,
    );
  });
  // Ctrl-C reaches the whole group, but these may come to this process alone.
  for (const signal of /** @type {const} */ (['SIGTERM', 'SIGHUP'])) process.on(signal, () => server.kill('SIGTERM'));
  const [status] = await once(server, 'close');
  if (status) console.error(`code-server stopped with status ${status}. See ${log}`);
  return { status };
}

installDependencies();
await bundle();
// The extension takes this file away, and opens on its view and its walkthrough.
writeFileSync(join(examples, '.vscode/first-minute'), '');
const code = findProgram('code');
const { status } = code
  ? spawnSync(code, ['--new-window', `--extensionDevelopmentPath=${root}`, examples], { stdio: 'inherit' })
  : await serve();
process.exitCode = status ?? 1;
