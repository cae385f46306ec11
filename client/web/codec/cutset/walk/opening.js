/** Opening a block: once its boundary is known, read its connection and guess its interior. */

import { OPEN, RUNS } from "../grid.js";
import { EXTENDED, MAP_ONLY } from "../presets.js";
import { Outline } from "../reconstruction/boundary.js";
import { paint } from "../reconstruction/painting.js";

/** @import { Block } from "../grid.js" */
/** @import { Walk } from "./levels.js" */

const outline = new Outline();

/**
 * A full block of 4 has only 16 boundary pixels to go by, so its guess is worked out once:
 * `(OPEN | runs) << 9 | interior`, or 0 until then.
 */
const knownFours = new Int16Array(1 << 16);

/**
 * @param {Walk} walk
 * @param {Block} block
 * @returns {number} the block's state
 */
export function openBlock(walk, block) {
  const { size } = block.grid;
  const { trained, progressive } = walk.preset;
  if (trained && size === 2) return openTwo(block);
  if (trained && size === 4 && block.width === 4 && block.height === 4)
    return openFour(walk, block);
  return guessInterior(walk, block, progressive);
}

/**
 * @param {Walk} walk
 * @param {Block} block
 * @param {boolean} isCoded whether connection bits are due
 * @returns {number} the state of the block as an open one
 */
export function guessInterior({ model, preset: { connections, leastConnected } }, block, isCoded) {
  outline.trace(block, connections === EXTENDED);
  const hasBits = isCoded && connections !== MAP_ONLY && block.grid.size >= leastConnected;
  if (hasBits && outline.choices > 1) model.readConnection(block, outline);
  else paint(block, outline, 0);
  return OPEN | Math.min(outline.runs, RUNS);
}

/** @param {Block} block */
function openTwo({ grid: { canvas }, corner }) {
  const { pixels, stride } = canvas;
  const centre = corner + stride + 1;
  let ink = pixels[centre - 1] + pixels[centre + 1];
  for (let x = -1; x <= 1; x++) ink += pixels[centre - stride + x] + pixels[centre + stride + x];
  pixels[centre] = ink >= 5 ? 1 : 0;
  return OPEN | (ink & 7 ? 1 : 0);
}

/**
 * @param {Walk} walk
 * @param {Block} block
 */
function openFour(walk, block) {
  const { corner } = block;
  const { canvas } = block.grid;
  const { pixels, stride } = canvas;
  let boundary = (canvas.eight(corner) & 31) | ((canvas.eight(corner + 4 * stride) & 31) << 5);
  for (let y = 1, left = corner + stride; y < 4; y++, left += stride) {
    boundary = (boundary << 2) | (pixels[left] << 1) | pixels[left + 4];
  }
  let known = knownFours[boundary];
  if (known) {
    for (let y = 1; y < 4; y++) canvas.setRow(corner + y * stride, 3, (known >> (9 - 3 * y)) << 1);
  } else {
    known = guessInterior(walk, block, false);
    for (let y = 1; y < 4; y++) known = (known << 3) | (canvas.eight(corner + y * stride + 1) & 7);
    knownFours[boundary] = known;
  }
  return known >> 9;
}
