/**
 * What the networks see of the canvas. A section is 16 pixels across a line, as the bits of one
 * number, and a window is 10 sections along it.
 */

import { blockViews, DENSE, range, View } from "../sections.js";

/** For the sides, and the midlines of 32, 16 and 8. */
export const VIEWS = [
  new View(
    [-48, -42, -37, -34, -32, -24, -16, -11, -7, -3, 0, 3, 7, 11, 16, 24],
    [-12, -5, -1, 0, 1, 3, 5, 8, 13, 20],
    { core: 0, reach: 1, stretch: 12 },
  ),
  new View(
    [-24, -16, -11, -7, -5, -3, -2, -1, 0, 1, 2, 3, 5, 9, 16, 24],
    [-9, -4, -1, 0, 1, 2, 3, 5, 9, 16],
    { core: 2, reach: 1, stretch: 12 },
  ),
  new View(
    [-14, -10, -8, -6, -4, -3, -2, -1, 0, 1, 2, 3, 5, 8, 10, 14],
    [-7, -3, -1, 0, 1, 2, 3, 4, 7, 11],
    { core: 1, reach: 1, stretch: 12 },
  ),
  new View(DENSE, range(-4, 5), { core: 1, reach: 1, stretch: 7 }),
];

export const BLOCK_VIEWS = blockViews([-2, 0, 1, 2, 3, 5, 6, 7, 8, 10]);
/** Around the centre of a block of 4, and of a block of 2. */
export const CROSS_VIEW = new View(DENSE, range(-7, 6));
export const CENTRE_VIEW = new View(range(-3, 12), range(-3, 4));
