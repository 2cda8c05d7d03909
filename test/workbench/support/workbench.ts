import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { chromium } from 'playwright-core';
import { root } from '../../../scripts/lib/dependencies.mjs';
import { findChromium } from '../../../scripts/lib/system-packages.mjs';
import { isAlive, kernelStat, until } from '../../support/processes';
import { staged } from '../../support/sandbox';
import { QuickInput } from './quick-input';
import { evaluateInHost, giveToUser, resultsFolder, startServer } from './server';
import { Terminal } from './terminal';
import { matches, plain } from './text';
import { Tree } from './tree';

const VIEWPORT = { width: 1400, height: 900 };
const OFFLINE = ['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic'];
const THEMES = {
  dark: ['Default Dark Modern', 'vs-dark'],
  light: ['Default Light Modern', 'vs'],
  'high-contrast': ['Default High Contrast', 'hc-black'],
  'high-contrast-light': ['Default High Contrast Light', 'hc-light'],
};

/** A shell or a server that outlived its terminal would be in the next test's view. */
async function endsWithItsTerminal({ pid, startTime }) {
  const hasGone = () => !isAlive(pid) || kernelStat(pid)?.startTime !== startTime;
  await until(hasGone, 5000).catch(() => hasGone() || process.kill(pid, 'SIGKILL'));
}

/** A real VS Code in a real browser. `page` is Playwright's, for whatever this class lacks. */
export class Workbench {
  /** The user settings that tests have changed, with their first values. */
  changedSettings = new Map();
  restricted = false;

  static async start() {
    const [server, context] = await Promise.all([
      startServer(),
      // With a profile on disk, a reload finds the editor's code already fetched and compiled.
      chromium.launchPersistentContext(mkdtempSync(staged('browser-')), {
        executablePath: findChromium(),
        args: [...OFFLINE, '--disable-gpu'],
        viewport: VIEWPORT,
        permissions: ['clipboard-read', 'clipboard-write'],
      }),
    ]);
    context.setDefaultTimeout(30_000);
    const workbench = new Workbench(server, context.pages()[0]);
    await workbench.reload();
    return workbench;
  }

  constructor(server, page) {
    this.server = server;
    this.page = page;
    this.quickInput = new QuickInput(page);
    this.terminal = new Terminal(this);
    page.on('dialog', (dialog) => dialog.accept());
  }

  /** Runs `body(vscode, argument)` in the extension host. It sees no variable of the test, but has `require`. */
  evaluate(body, argument?) {
    return evaluateInHost(this.server.socket, body, argument);
  }

  /** Runs a command by id and waits for its end, so not for one that asks something: use `palette` or `startCommand`. */
  command(id, ...args) {
    return this.evaluate(async (vscode, call) => void (await vscode.commands.executeCommand(...call)), [id, ...args]);
  }

  startCommand(id, ...args) {
    return this.evaluate((vscode, call) => void vscode.commands.executeCommand(...call), [id, ...args]);
  }

  /** Runs a command from the palette, by its whole title: "Sigscope: Send Signal…". */
  async palette(title) {
    await this.command('workbench.action.quickOpen', `>${title}`);
    await this.quickInput.pick(title);
    await until(async () => !(await this.quickInput.isOpen()) || (await this.quickInput.read()).value !== `>${title}`);
  }

  /** The view with that title, which must be showing. With no title, the side bar's first view. */
  tree(title?) {
    const panes = this.page.locator(title ? '.pane' : '.part.sidebar .pane').filter({ visible: true });
    const header = this.page.locator('.pane-header .title', { hasText: title });
    return new Tree(this, (title ? panes.filter({ has: header }) : panes).first());
  }

  /** Waits for a modal dialog. */
  async dialog() {
    const box = this.page.locator('.monaco-dialog-box');
    await box.waitFor();
    const buttons = box.locator('.dialog-buttons .monaco-button');
    return {
      message: plain(await box.locator('.dialog-message-row').innerText()).trim(),
      buttons: await buttons.allInnerTexts(),
      choose: (name) => box.locator('.dialog-buttons').getByRole('button', { name, exact: true }).click(),
    };
  }

  get toasts() {
    return this.page.locator('.notification-list-item').filter({ visible: true });
  }

  async notifications() {
    return (await this.toasts.locator('.notification-list-item-message').allTextContents()).map(plain);
  }

  /** Waits for a notification. */
  async notification(pattern) {
    const find = async () => (await this.notifications()).find((text) => matches(text, pattern));
    // The editor can lose the toast of a message that repeats quickly, but its list of notifications has it.
    const inList = () => this.command('notifications.showList').then(() => until(find, 25_000));
    const message = await until(find, 5000)
      .catch(inList)
      .catch(async () => {
        throw new Error(`No notification matches ${pattern}. There are: ${JSON.stringify(await this.notifications())}`);
      });
    const locator = this.toasts.filter({ hasText: message }).first();
    return { message, locator, choose: (name) => locator.getByRole('button', { name }).click() };
  }

  /** Waits for a webview that is showing and holds the selector, and returns its Playwright frame. */
  webview(selector) {
    const holds = async (frame) => {
      if (!frame.parentFrame()?.parentFrame() || !(await frame.locator(selector).count())) return false;
      const [inner, outer] = await Promise.all([frame.frameElement(), frame.parentFrame().frameElement()]);
      return (await inner.getAttribute('id')) === 'active-frame' && (await outer.isVisible());
    };
    return until(async () => {
      // A frame can be replaced while it is being asked.
      for (const frame of this.page.frames()) if (await holds(frame).catch(() => false)) return frame;
    }, 40_000).catch(() => {
      throw new Error(`No webview shows ${selector}.`);
    });
  }

  path(...parts) {
    return join(this.server.workspace, ...parts);
  }

  /** Writes a file of the workspace, as the editor's uid would, and returns its path. */
  writeFile(name, content) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), content);
    giveToUser(this.server.workspace);
    return this.path(name);
  }

  /** Opens a file of the workspace in its default editor. */
  open(name) {
    return this.evaluate(
      async (vscode, path) => void (await vscode.commands.executeCommand('vscode.open', vscode.Uri.file(path))),
      this.path(name),
    );
  }

  /** Changes user settings until the end of the test. */
  async setSettings(settings) {
    for (const [key, value] of Object.entries(settings)) {
      const before = await this.evaluate(
        async (vscode, { key, value }) => {
          const { globalValue } = vscode.workspace.getConfiguration().inspect(key);
          await vscode.workspace.getConfiguration().update(key, value, true);
          return globalValue;
        },
        { key, value },
      );
      if (!this.changedSettings.has(key)) this.changedSettings.set(key, before);
    }
  }

  /** Writes .vscode/settings.json as a cloned repository could, past the scopes that the API enforces. */
  async setWorkspaceSettings(settings) {
    // The editor has read the file once this marker shows.
    const marker = String(Math.random());
    this.writeFile('.vscode/settings.json', JSON.stringify({ ...settings, 'search.exclude': { [marker]: true } }));
    await until(() =>
      this.evaluate((vscode, marker) => marker in vscode.workspace.getConfiguration('search').exclude, marker),
    );
  }

  async setTheme(name) {
    const [theme, className] = THEMES[name];
    await this.setSettings({ 'workbench.colorTheme': theme });
    await this.page.locator(`.monaco-workbench.${className}`).waitFor();
  }

  /** Reloads the window, which also starts a new extension host. The query `ew=true` gives an empty window. */
  async reload(query = `folder=${this.server.workspace}`) {
    const oldHost = await this.evaluate(() => process.pid).catch(() => undefined);
    await this.page.goto(`${this.server.url}?${query}`, { timeout: 120_000 });
    let lastError;
    this.hostPid = await until(async () => {
      const pid = await this.evaluate(() => process.pid).catch((error) => void (lastError = error));
      return pid !== oldHost && pid;
    }, 120_000).catch(async () => {
      throw new Error(`No extension host answers (${lastError}). See ${await this.screenshot('failed-start')}`);
    });
    await this.page.locator('.monaco-workbench .part.statusbar').waitFor();
  }

  /** Reloads into Restricted Mode, until the end of the test. */
  async restrict() {
    await this.setTrustEnabled(true);
  }

  async setTrustEnabled(enabled) {
    this.restricted = enabled;
    await this.evaluate(
      (vscode, value) => vscode.workspace.getConfiguration().update('security.workspace.trust.enabled', value, true),
      enabled,
    );
    await this.reload();
    await until(() => this.evaluate((vscode, trusted) => vscode.workspace.isTrusted === trusted, !enabled));
  }

  /** By the toolbar, since VS Code 1.100 can go on naming an ended session as the active one. */
  debuggingEnds() {
    return this.page.locator('.debug-toolbar').waitFor({ state: 'hidden' });
  }

  /** Saves test-results/EDITOR/NAME.png, and returns its path. In CI only failures are worth the time. */
  async screenshot(name, options = {}) {
    if (process.env.CI && !name.startsWith('failed-')) return undefined;
    const path = join(resultsFolder, `${name.replace(/[^\w.-]+/g, '-').slice(0, 120)}.png`);
    await this.page.screenshot({ path, ...options });
    return path;
  }

  async terminalProcesses() {
    const pids = await this.evaluate((vscode) =>
      // A terminal that has no process never answers.
      Promise.all(
        vscode.window.terminals.map(({ processId }) =>
          Promise.race([processId, new Promise((resolve) => setTimeout(resolve, 100))]),
        ),
      ),
    );
    return pids.flatMap((pid) => (pid > 1 && kernelStat(pid)) || []);
  }

  /** Undoes what a test did to the editor and the workspace. The extension's own state stays. */
  async reset() {
    await this.page.mouse.move(0, 0);
    const popups = this.page.locator('.monaco-dialog-box, .monaco-menu, .quick-input-widget').filter({ visible: true });
    await until(async () => {
      if (!(await popups.count())) return true;
      await this.page.keyboard.press('Escape');
      await this.command('workbench.action.closeQuickOpen');
    });
    const shells = await this.terminalProcesses();
    await this.evaluate(async (vscode) => {
      const run = vscode.commands.executeCommand;
      // A session that is ending by itself cancels the request.
      await vscode.debug.stopDebugging().then(undefined, () => {});
      vscode.debug.removeBreakpoints(vscode.debug.breakpoints);
      for (const terminal of vscode.window.terminals) terminal.dispose();
      for (const document of vscode.workspace.textDocuments.filter(({ isDirty }) => isDirty)) {
        await vscode.window.showTextDocument(document);
        await run('workbench.action.revertAndCloseActiveEditor');
      }
      for (const id of [
        'workbench.action.closeAllGroups',
        'workbench.action.closePanel',
        'notifications.clearAll',
        'notifications.hideList',
      ])
        await run(id);
    });
    await this.debuggingEnds();
    await Promise.all(shells.map(endsWithItsTerminal));
    await this.setSettings(Object.fromEntries(this.changedSettings));
    this.changedSettings.clear();
    this.restoreWorkspace();
    if (this.restricted) await this.setTrustEnabled(false);
    await this.page.setViewportSize(VIEWPORT);
  }

  restoreWorkspace() {
    for (const name of readdirSync(this.path())) rmSync(this.path(name), { recursive: true });
    cpSync(join(root, 'examples'), this.path(), { recursive: true });
    giveToUser(this.path());
  }
}
