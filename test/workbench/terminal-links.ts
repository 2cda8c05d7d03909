import { until } from '../support/processes';

export async function followLink(workbench, text, expectedTitle) {
  const { page, terminal } = workbench;
  const row = terminal.view.locator('.xterm-rows > div').filter({ hasText: text }).last();
  const hint = page.getByText('Explain with Sigscope');
  const hasOpened = async () => {
    const titles = page.frames().map((frame) =>
      frame
        .locator('.explanation-page h3')
        .allInnerTexts()
        .catch(() => []),
    );
    return (await Promise.all(titles)).flat().some((title) => title.includes(expectedTitle));
  };
  // Links are worked out when the mouse comes to a line, and the editor drops a click on one that a redraw has replaced.
  await until(async () => {
    const { x, y } = await row.evaluate((line, text) => {
      const { left, top, height, width } = line.getBoundingClientRect();
      const range = document.createRange();
      range.selectNodeContents(line.firstChild);
      const cell = range.getBoundingClientRect().width / line.firstChild.textContent.length;
      return {
        x: left + Math.min(width, cell * (line.textContent.replaceAll('\u00a0', ' ').indexOf(text) + 2.5)),
        y: top + height / 2,
      };
    }, text);
    await page.mouse.move(x, y + 40);
    await page.mouse.move(x, y);
    if (
      !(await hint.waitFor({ timeout: 3000 }).then(
        () => true,
        () => false,
      ))
    )
      return hasOpened();
    await page.keyboard.down('Control');
    await page.mouse.down();
    await page.mouse.up();
    await page.keyboard.up('Control');
    return until(hasOpened, 8000).catch(() => false);
  }, 80_000);
  return workbench.webview('.explanation-page');
}
