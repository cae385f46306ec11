/** Version 1's smoother: a network judges each guessed pixel by itself. */

import { lowest } from "../../../../bits.js";
import { features, storedLogit, window } from "../../../../entropy/network.js";
import { RUNS } from "../../grid.js";
import { REPAINT, REPAINT_VIEWS } from "./views.js";

/** @import { Block } from "../../grid.js" */

/**
 * @param {Block} block
 * @param {Int32Array} flips
 */
export function predictFlips({ grid, index, corner, width, height, state }, flips) {
  const { canvas, size } = grid;
  const network = REPAINT + Math.max(grid.depth - 1, 0);
  const view = REPAINT_VIEWS[network - REPAINT];
  const head = size === 16 ? 1 : 0;
  const first = 32 * head;
  const shift = lowest(size);
  for (let feature = 5; feature < features.length; feature++) features[feature] = 0;
  features[4] = grid.splitNeighbours(index);
  window[12] = 0;
  for (let y = 1; y < height; y++) {
    const start = corner + y * canvas.stride;
    view.cutSections(canvas, start, 0, width - 1);
    // The core holds the pixel itself, so it can be quiet for its own colour only.
    const quiet = view.quietPixels(0, width - 1) | view.quietPixels(1, width - 1);
    flips[y] = 0;
    for (let x = 1; x < width; x++) {
      if ((quiet >> (x - 1)) & 1) continue;
      const colour = canvas.at(start + x);
      view.windowAt(window, x, colour);
      features[0] = first + x;
      features[1] = first + y;
      features[2] = 4 * ((4 * y) >> shift) + ((4 * x) >> shift);
      features[3] = 2 * Math.min(state & RUNS, 5) + colour;
      if (storedLogit(network, head) > 0) flips[y] |= 1 << x;
    }
  }
}
