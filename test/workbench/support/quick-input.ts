import { until } from '../../support/processes';
import { isRow, matches } from './text';

/** The quick pick and the input box, which are one widget. */
export class QuickInput {
  constructor(page) {
    this.page = page;
    this.widget = page.locator('.quick-input-widget');
    this.input = this.widget.locator('.quick-input-box input');
  }

  isOpen() {
    return this.widget.isVisible();
  }

  /** What the widget shows now. Only rows that are scrolled into view exist. */
  read() {
    return this.widget.evaluate((widget) => {
      const textOf = (parent, selector) => parent.querySelector(selector)?.textContent.trim() ?? '';
      const input = widget.querySelector('.quick-input-box input');
      const rows = [...widget.querySelectorAll('.quick-input-list .monaco-list-row')]
        .filter((row) => row.checkVisibility())
        .map((row) => ({
          index: Number(row.dataset.index),
          label: textOf(row, '.label-name'),
          description: textOf(row, '.label-description'),
          detail: textOf(row, '.quick-input-list-label-meta'),
          separator: textOf(row, '.quick-input-list-separator'),
          icons: [...row.querySelectorAll('.quick-input-list-icon, .monaco-highlighted-label .codicon')].flatMap(
            (icon) => /codicon-(\S+)/.exec(icon.className)?.[1] ?? [],
          ),
          focused: row.classList.contains('focused'),
        }))
        .sort((a, b) => a.index - b.index);
      const [title, message] = ['.quick-input-title', '.quick-input-message'].map((selector) =>
        textOf(widget, selector),
      );
      return { title, placeholder: input.placeholder, value: input.value, message, rows };
    });
  }

  async rows() {
    return (await this.isOpen()) ? (await this.read()).rows : [];
  }

  /** Waits for the step whose title, placeholder or message matches. Do this before typing into a later step. */
  waitFor(pattern) {
    return until(async () => {
      const shown = (await this.isOpen()) && (await this.read());
      return shown && [shown.title, shown.placeholder, shown.message].some((text) => matches(text, pattern)) && shown;
    }).catch(() => this.fail(`never showed ${pattern}`));
  }

  /** Waits for a row. A string has to be its whole label; a RegExp is tried on "label description". */
  row(pattern) {
    return until(async () => (await this.rows()).find((row) => isRow(row, pattern))).catch(() =>
      this.fail(`has no row ${pattern}`),
    );
  }

  /** Replaces the typed text. */
  type(text) {
    return this.input.fill(text);
  }

  /** Clicks a row, after typing `filter` if there is one. */
  async pick(pattern, filter?) {
    if (filter !== undefined) await this.type(filter);
    // Rows move while the list is filtered, so the row is found and clicked in one turn of the page.
    await until(async () => {
      const row = await this.row(pattern);
      return this.widget.evaluate((widget, { index, label }) => {
        const name = widget.querySelector(`.quick-input-list .monaco-list-row[data-index="${index}"] .label-name`);
        if (name?.textContent.trim() !== label) return false;
        for (const type of ['mousedown', 'mouseup', 'click'])
          name.dispatchEvent(new MouseEvent(type, { bubbles: true, detail: 1, view: window }));
        return true;
      }, row);
    }, 60_000);
  }

  /** Presses Enter, after typing `text` if there is any. */
  async accept(text?) {
    if (text !== undefined) await this.type(text);
    await this.input.press('Enter');
  }

  async cancel() {
    await this.input.press('Escape');
  }

  async fail(what) {
    throw new Error(
      `The quick input ${what}. It shows: ${(await this.isOpen()) ? JSON.stringify(await this.read(), null, 1) : 'nothing'}`,
    );
  }
}
