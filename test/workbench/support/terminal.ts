import { until } from '../../support/processes';
import { matches, plain } from './text';

/** The integrated terminal that is showing. */
export class Terminal {
  constructor(workbench) {
    this.workbench = workbench;
    this.view = workbench.page.locator('.terminal-wrapper.active .xterm').filter({ visible: true }).last();
  }

  /** Opens a new terminal, waits for its prompt, and returns the shell's pid. */
  async open() {
    const pid = await this.workbench.evaluate((vscode) => {
      const terminal = vscode.window.createTerminal();
      terminal.show();
      return terminal.processId;
    });
    await this.prints(/^\S+ \$$/);
    return pid;
  }

  /** What is on its screen. A long line is broken where the screen breaks it. */
  async text() {
    const lines = await this.view.locator('.xterm-rows > div').allTextContents();
    return plain(lines.join('\n')).replace(/ +$/gm, '').trim();
  }

  /** Waits for the pattern, and returns the screen. */
  prints(pattern) {
    return until(async () => {
      const text = await this.text();
      return matches(text, pattern) && text;
    }, 40_000).catch(async () => {
      throw new Error(`The terminal never showed ${pattern}. It shows:\n${await this.text()}`);
    });
  }

  async type(text) {
    await this.view.locator('textarea').focus();
    await this.workbench.page.keyboard.type(text);
  }

  /** Such as `Control+C`. */
  press(key) {
    return this.view.locator('textarea').press(key);
  }

  async run(line) {
    await this.type(line);
    await this.press('Enter');
  }
}
