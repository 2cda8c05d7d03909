// Runs inside the extension host: in code-server for `npm test`, and in desktop VS Code for `npm run test:desktop`.
// It checks what differs between editors, such as Electron. A desktop has no sandbox, so it sends no signal.
const assert = require('node:assert/strict');
const { execFile } = require('node:child_process');
const { mkdtempSync, rmSync, writeFileSync } = require('node:fs');
const { createRequire } = require('node:module');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { promisify } = require('node:util');
const vscode = require('vscode');

const PATIENCE_MS = 60_000;
const hasSignals = process.platform !== 'win32';

/** Resolves to the first value that `look` gives, asking again at each of the editor's events. */
function whenever(onEvent, look) {
  return new Promise((resolve) => {
    const subscription = onEvent((event) => {
      const value = look(event);
      if (value === undefined) return;
      subscription.dispose();
      resolve(value);
    });
  });
}

const CHECKS = {
  async 'every command in the manifest is registered'({ packageJSON }) {
    const registered = await vscode.commands.getCommands();
    const missing = packageJSON.contributes.commands.filter(({ command }) => !registered.includes(command));
    assert.deepEqual(missing, []);
  },

  async 'a .sigtrace file opens in the timeline'() {
    const folder = mkdtempSync(join(tmpdir(), 'sigscope-suite-'));
    const path = join(folder, 'empty.sigtrace');
    writeFileSync(path, '{"format":"sigtrace","version":1}\n');
    const opened = whenever(vscode.window.tabGroups.onDidChangeTabs, ({ opened: [tab] }) => tab?.input);
    await vscode.commands.executeCommand('vscode.open', vscode.Uri.file(path));
    assert.equal((await opened).viewType, 'sigscope.timeline');
    await vscode.commands.executeCommand('workbench.action.closeActiveEditor');
    rmSync(folder, { recursive: true });
  },

  ...(hasSignals && {
    'the FFI reaches libc from the extension host'({ extensionPath }) {
      const koffi = createRequire(join(extensionPath, 'dist/extension.js'))('koffi');
      assert.equal(koffi.load(null).func('int getpid()')(), process.pid);
    },

    async "the editor's own runtime runs a helper, which finds the extension host"({ extensionPath }) {
      const options = { env: { ...process.env, ELECTRON_RUN_AS_NODE: '1' }, maxBuffer: 2 ** 28 };
      const { stdout } = await promisify(execFile)(
        process.execPath,
        [join(extensionPath, 'dist/cli.js'), 'ps', '--json'],
        options,
      );
      assert.equal(JSON.parse(stdout).processes.find(({ pid }) => pid === process.pid)?.ppid, process.ppid);
    },
  }),

  ...(process.platform === 'linux' && {
    async "a traced app keeps its exit status, and does not inherit the helper's environment"() {
      const exited = new Promise((resolve) => {
        const tracking = vscode.debug.registerDebugAdapterTrackerFactory('sigscope', {
          createDebugAdapterTracker: () => ({
            onDidSendMessage: ({ event, body }) => event === 'exited' && (tracking.dispose(), resolve(body.exitCode)),
          }),
        });
      });
      const args = ['-c', 'test -z "$ELECTRON_RUN_AS_NODE" && exit 7'];
      const launch = { type: 'sigscope', request: 'launch', name: 'exit 7', program: 'sh', args, cwd: tmpdir() };
      assert.ok(await vscode.debug.startDebugging(undefined, launch));
      assert.equal(await exited, 7);
    },
  }),
};

/** The entry point that VS Code's test runners call. Resolves to the names of the checks, or rejects with the failures. */
exports.run = async () => {
  const extension = vscode.extensions.getExtension('sigscope.sigscope');
  await extension.activate();
  const failures = [];
  for (const [name, check] of Object.entries(CHECKS)) {
    const timeout = new Promise((_resolve, reject) => setTimeout(reject, PATIENCE_MS, new Error('Timed out')).unref());
    try {
      await Promise.race([check(extension), timeout]);
      console.log(`ok: ${name}`);
    } catch (error) {
      failures.push(`${name}: ${error.stack}`);
    }
  }
  if (failures.length > 0) throw new Error(failures.join('\n\n'));
  return Object.keys(CHECKS);
};
