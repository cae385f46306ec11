/** The trained models' counted contexts. Bits that are all but certain skip the networks. */

// Where each kind of context begins. Most have a row of 64 for each size of block.
export const UNIFORM_SIDE = 0;
export const QUIET = 64;
export const UNIFORM_SPLIT = 7 * 64;
export const HINTED_SIDE = 12 * 64;
/** One for each boundary of a block of 2. */
export const CENTRES = 17 * 64;
export const CONTEXTS = CENTRES + 256;

// What the sketch says of a side or a block: nothing, the colour of its middle, or how much of it
// has traces of ink, in three steps.
export const NO_HINT = 0;
export const PAPER_HINT = 1;
export const INK_HINT = 2;
export const CLEAR_HINT = 3;

// A model's networks for lines, by number: the sides, and the midlines of 32, 16, 8, 4 and 2.
export const SIDES = 0;
export const MIDLINES = 1;
export const SIZE_4 = 4;
export const SIZE_2 = 5;

/**
 * What the sketch says of a block. It is too coarse to help with any but the largest.
 * @param {import("./trained.js").Version} version
 * @param {import("../grid.js").Block} block
 */
export function blockHint(version, block) {
  return block.grid.depth ? NO_HINT : version.hint(block.x, block.y, block.width, block.height);
}
