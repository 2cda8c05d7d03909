import { until } from '../../support/processes';

/** A headless browser has no other window to go to, so the page is told that it has lost or regained the focus. */
export async function setWindowFocus(workbench, isFocused) {
  await workbench.page.evaluate((isFocused) => {
    if (isFocused) delete document.hasFocus;
    else document.hasFocus = () => false;
    window.dispatchEvent(new Event(isFocused ? 'focus' : 'blur'));
    document.dispatchEvent(new Event('visibilitychange'));
  }, isFocused);
  await until(async () => (await workbench.evaluate((vscode) => vscode.window.state.focused)) === isFocused);
}
