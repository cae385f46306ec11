/** Finds the label at a point. Only a page that asks for one fetches this file. */

/**
 * @param {import("./box.js").Box} box
 * @param {import("../render/display.js").Display | undefined} display
 * @param {number | { clientX: number, clientY: number }} x a column of the image, or a pointer
 * @param {number} [y]
 */
export async function labelAt(box, display, x, y = 0) {
  const { width = 0, height = 0 } = display?.state.header ?? {};
  if (typeof x === "object") {
    const [across, down] = locate(x, box.area, box.fit(box.naturalSize));
    [x, y] = [across * width, down * height];
  }
  if (!(display && x >= 0 && y >= 0 && x < width && y < height)) return null;
  return (await display.ask({ kind: "label", x: Math.floor(x), y: Math.floor(y) })).label ?? null;
}

/**
 * Where a point of the window lies in a picture, as shares of its width and height.
 * @param {{ clientX: number, clientY: number }} point
 * @param {HTMLElement} area the box in which `object-position` places the picture
 * @param {number[]} size the picture's on the page
 */
function locate({ clientX, clientY }, area, size) {
  const { x, y, width, height } = area.getBoundingClientRect();
  const style = getComputedStyle(area);
  const room = [style.width, style.height].map(Number.parseFloat); // as before any transform
  const shares = [(clientX - x) / width, (clientY - y) / height];
  const position = style.objectPosition.split(/ (?![^(]*\))/);
  return size.map((side, axis) => {
    const start = lengthOf(position[axis], room[axis] - side);
    return shares[axis] >= 0 && shares[axis] < 1 ? (shares[axis] * room[axis] - start) / side : -1;
  });
}

/**
 * A computed position in pixels.
 * @param {string} position a percentage, a length, or their sum as in `calc(100% - 8px)`
 * @param {number} spare the pixels that are 100%
 */
function lengthOf(position, spare) {
  const terms = position.replaceAll("- ", "-").match(/-?[\d.]+%?/g) ?? [];
  const pixels = terms.map(
    (term) => Number.parseFloat(term) * (term.endsWith("%") ? spare / 100 : 1),
  );
  return pixels.reduce((sum, each) => sum + each, 0);
}
