/**
 * What the networks see of the canvas. A section is 16 pixels across a line, as the bits of one
 * number, and a window is 10 sections along it.
 */

import { DENSE, range, View } from "../sections.js";
import * as net from "./network.js";

/** @import { Canvas } from "../../canvas.js" */

const { words } = net;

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

/** In eighths of a block's size, from its corner. */
export const BLOCK_VIEW = new View(range(-4, 11), [-2, 0, 1, 2, 3, 5, 6, 7, 8, 10]);

/**
 * Fill lanes 0 to 13 with the sections from 7 before the centre of a block of 4, against its colour.
 * @param {Canvas} canvas
 * @param {number} centre
 */
export function lookAtCross(canvas, centre) {
  const flip = 0 - canvas.pixels[centre];
  for (let x = 0; x < 16; x += 4) {
    const low = canvas.columns(centre + x - 7 - 8 * canvas.stride) ^ flip;
    const high = canvas.columns(centre + x - 7) ^ flip;
    words[x >> 1] =
      (low & 0xff) | ((high & 0xff) << 8) | ((low & 0xff00) << 8) | ((high & 0xff00) << 16);
    words[(x >> 1) + 1] =
      ((low >> 16) & 0xff) | ((high >> 8) & 0xff00) | ((low >> 8) & 0xff0000) | (high & 0xff000000);
  }
}

/**
 * Fill bytes 0 to 7 with the columns of 8 by 8 pixels from 3 before a pixel, against its colour.
 * @param {Canvas} canvas
 * @param {number} centre
 */
export function lookAtCentre(canvas, centre) {
  const corner = centre - 3 * canvas.stride - 3;
  words[0] = canvas.columns(corner) ^ (0 - canvas.pixels[centre]);
  words[1] = canvas.columns(corner + 4) ^ (0 - canvas.pixels[centre]);
}
