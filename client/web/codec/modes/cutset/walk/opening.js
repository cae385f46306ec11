/** Opening a block: once its boundary is known, read its connection and guess its interior. */

import { countOnes } from "../../../bits.js";
import { OPEN, RUNS } from "../grid.js";
import { EXTENDED, MAP_ONLY } from "../presets.js";
import { Outline } from "../reconstruction/boundary.js";
import { fill, paint } from "../reconstruction/painting.js";

/** @import { Canvas } from "../canvas.js" */
/** @import { Block } from "../grid.js" */
/** @import { CutsetWalk } from "./levels.js" */

const outline = new Outline();

/**
 * A full block of 4 has only 16 boundary pixels to go by, so its guess is worked out once:
 * `(OPEN | runs) << 9 | interior`, or 0 until then.
 */
const size4Guesses = new Int16Array(1 << 16);

/** For the 3 by 3 pixels of a block of 2: whether it is mixed, and twice whether its centre flips. */
const SIZE_2_GUESSES = Uint8Array.from({ length: 512 }, (_, pixels) => {
  const ink = countOnes(pixels & ~16);
  return (ink & 7 ? 1 : 0) + (ink > 4 === (pixels & 16) > 0 ? 0 : 2);
});

/**
 * Open the children of a block whose midlines have just become known.
 * @param {CutsetWalk} walk
 * @param {Block} block
 * @param {number} unexplained
 */
export function openChildren(walk, block, unexplained) {
  const { row, column, corner, width, height } = block;
  const finer = walk.grids[walk.level];
  const { canvas, size, states, pitch } = finer;
  // Most blocks are small and whole.
  if (size <= 4 && width + height === 4 * size && walk.preset.trained) {
    const firstChild = finer.index(2 * row, 2 * column);
    for (let sibling = 0; sibling < 4; sibling++) {
      const right = sibling & 1;
      const down = sibling >> 1;
      const place = corner + size * (down * canvas.stride + right);
      const state = size === 2 ? guessCentre(canvas, place) : guessSize4(canvas, place);
      states[firstChild + down * pitch + right] =
        (state || cacheSize4(walk, finer.blockAt(2 * row + down, 2 * column + right))) |
        unexplained;
    }
    return;
  }
  for (let sibling = 0; sibling < 4; sibling++) {
    const child = finer.blockAt(2 * row + (sibling >> 1), 2 * column + (sibling & 1));
    if (child.hasInterior) child.state = openBlock(walk, child) | unexplained;
  }
}

/**
 * @param {CutsetWalk} walk
 * @param {Block} block
 * @returns {number} the block's state
 */
export function openBlock(walk, block) {
  const { trained, progressive } = walk.preset;
  if (trained && block.grid.size === 2) return guessCentre(walk.canvas, block.corner);
  return guessInterior(walk, block, progressive);
}

/**
 * @param {CutsetWalk} walk
 * @param {Block} block
 * @param {boolean} isCoded whether connection bits are due
 * @returns {number} the state of the block as an open one
 */
export function guessInterior({ model, preset: { connections, leastConnected } }, block, isCoded) {
  outline.trace(block, connections === EXTENDED);
  if (outline.runs === 0) {
    fill(block, outline.corner);
    return OPEN;
  }
  const hasBits = isCoded && connections !== MAP_ONLY && block.grid.size >= leastConnected;
  if (hasBits && outline.choices > 1) model.readConnection(block, outline);
  else paint(block, outline, 0);
  return OPEN | Math.min(outline.runs, RUNS);
}

/**
 * Give a block of 2 the majority of its boundary.
 * @param {Canvas} canvas
 * @param {number} corner
 */
function guessCentre(canvas, corner) {
  const guess = SIZE_2_GUESSES[canvas.square(corner)];
  canvas.flip(corner + canvas.stride + 1, guess >> 1);
  return OPEN | (guess & 1);
}

/**
 * Guess a whole block of 4 and return its state, or return 0 if its boundary is a new one.
 * @param {Canvas} canvas
 * @param {number} corner
 */
function guessSize4(canvas, corner) {
  const known = size4Guesses[size4Boundary(canvas, corner)];
  for (let y = 1; y < 4; y++) canvas.put(corner + y * canvas.stride + 1, 3, known >> (9 - 3 * y));
  return known >> 9;
}

/**
 * @param {CutsetWalk} walk
 * @param {Block} block
 */
function cacheSize4(walk, block) {
  const { canvas } = walk;
  const { corner } = block;
  let known = guessInterior(walk, block, false);
  for (let y = 1; y < 4; y++)
    known = (known << 3) | canvas.bits(corner + y * canvas.stride + 1, 1, 3);
  size4Guesses[size4Boundary(canvas, corner)] = known;
  return known >> 9;
}

/**
 * @param {Canvas} canvas
 * @param {number} corner
 */
function size4Boundary(canvas, corner) {
  const { stride } = canvas;
  const sides =
    (canvas.few(corner + stride) & 17) |
    ((canvas.few(corner + 2 * stride) & 17) << 1) |
    ((canvas.few(corner + 3 * stride) & 17) << 2);
  const ends = (canvas.few(corner) & 31) | ((canvas.few(corner + 4 * stride) & 31) << 5);
  return (ends << 6) | ((sides >> 1) & 56) | (sides & 7);
}
