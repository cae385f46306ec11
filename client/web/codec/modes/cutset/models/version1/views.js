/** What the networks see of the canvas: a window is 12 sections. */

import { blockViews, DENSE, range, View } from "../sections.js";

// The networks that follow those for lines.
export const LARGE_BLOCKS = 6;
export const SMALL_BLOCKS = 7;
/** Four of them, for blocks of 32 or 16, 8, 4 and 2. */
export const REPAINT = 8;

const DENSE_ALONG = range(-5, 6);
export const BLOCK_VIEWS = blockViews([-4, -2, 0, 1, 2, 3, 5, 6, 7, 8, 10, 12]);

/** For the sides, and the midlines of each size. */
export const VIEWS = [
  new View(
    [-56, -48, -42, -37, -34, -32, -24, -16, -10, -6, -3, -1, 0, 2, 6, 14],
    [-20, -12, -7, -3, -1, 0, 1, 3, 6, 10, 15, 22],
    { core: 0, reach: 1, stretch: 8 },
  ),
  new View(
    [-24, -16, -11, -7, -5, -3, -2, -1, 0, 1, 2, 3, 5, 9, 16, 24],
    [-12, -7, -4, -2, -1, 0, 1, 2, 4, 7, 11, 16],
    { core: 2, reach: 1, stretch: 12 },
  ),
  new View(
    [-14, -10, -8, -6, -4, -3, -2, -1, 0, 1, 2, 3, 5, 8, 10, 14],
    [-8, -5, -3, -2, -1, 0, 1, 2, 3, 5, 7, 10],
    { core: 1, reach: 1, stretch: 8 },
  ),
  new View(DENSE, DENSE_ALONG, { core: 1, reach: 1, stretch: 7 }),
  new View(DENSE, DENSE_ALONG),
  new View(DENSE, DENSE_ALONG),
];

export const REPAINT_VIEWS = [
  new View(
    [-24, -17, -12, -8, -5, -3, -2, -1, 0, 1, 2, 3, 5, 9, 15, 23],
    [-20, -12, -7, -4, -2, -1, 0, 1, 3, 6, 11, 19],
    { core: 9, reach: 7 },
  ),
  new View(DENSE, DENSE_ALONG, { core: 4, reach: 4 }),
  new View(DENSE, DENSE_ALONG, { core: 2, reach: 2 }),
  new View(DENSE, DENSE_ALONG, { core: 2, reach: 2 }),
];
