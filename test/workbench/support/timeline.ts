import { AXIS_HEIGHT } from '../../../webview/timeline/stage';

/** Waits for a timeline that has read its trace, or is live. */
export async function timelineOf(workbench) {
  const frame = await workbench.webview('.counts:not(:has-text("Reading"))');
  return {
    frame,
    button: (name) => frame.getByRole('button', { name }),
    counts: () => frame.locator('.counts').innerText(),
    banners: () => frame.locator('.banner').allInnerTexts(),
    /** Headings and lanes, as far as they are in view. */
    lanes: async () => (await frame.locator('.heading, .lane').allTextContents()).map((text) => text.trim()),
    /** The table's rows that are in view, as "process event". */
    rows: () =>
      frame
        .locator('.row:not(.header)')
        .evaluateAll((rows) => rows.map(({ children }) => `${children[1].textContent} ${children[2].textContent}`)),
    filter: (text) => frame.getByLabel('Filter events').fill(text),
    press: (key) => frame.locator('.scroller').press(key),
    selection: async () => (await frame.locator('.details h2').allTextContents())[0],

    /** The middle of the leftmost spot that is painted in one of the page's inks, in the canvas's own pixels. */
    findInk: (ink) =>
      frame.locator('canvas.plot').evaluate(
        (canvas, { ink, axisHeight }) => {
          const swatch = new OffscreenCanvas(1, 1).getContext('2d');
          swatch.fillStyle = getComputedStyle(canvas).getPropertyValue(`--ink-${ink}`);
          swatch.fillRect(0, 0, 1, 1);
          const [wanted] = new Uint32Array(swatch.getImageData(0, 0, 1, 1).data.buffer);
          const { width, height } = canvas;
          const pixels = new Uint32Array(canvas.getContext('2d').getImageData(0, 0, width, height).data.buffer);
          for (let x = 0; x < width; x++) {
            for (let y = axisHeight; y < height; y++)
              if ([0, 1, 2].every((down) => pixels[(y + down) * width + x] === wanted)) return { x: x + 4, y: y + 1 };
          }
        },
        { ink, axisHeight: AXIS_HEIGHT },
      ),
  };
}
