/** What the trained models know of a line before its first pixel, and the bit that can spare it. */

import { bitLength } from "../../../bits.js";
import { isMixed, RUNS } from "../grid.js";
import * as contexts from "./contexts.js";

/** @import { Canvas } from "../canvas.js" */
/** @import { Block } from "../grid.js" */
/** @import { Version } from "./trained.js" */

const { blockHint, HINTED_SIDE, INK_HINT, MIDLINES, NO_HINT, PAPER_HINT, UNIFORM_SIDE, SIDES } =
  contexts;

export const NOWHERE = 64;

/** A side or a midline. Pixel 0 is known, and pixels 1 to `last` are read, but for `gap`. */
export class Line {
  start = 0;
  vertical = 0;
  /** The far end is pixel `length`. */
  length = 0;
  last = 0;
  gap = 0;

  network = 0;
  /** Some guess is known to be wrong, on this line or further in. */
  hasError = 0;
  /** These two are features, of the block and of its neighbours. */
  shape = 0;
  around = 0;
  hint = 0;

  /**
   * @param {number} start
   * @param {number} vertical
   * @param {number} length
   * @param {number} last
   * @param {number} gap
   */
  place(start, vertical, length, last, gap) {
    this.start = start;
    this.vertical = vertical;
    this.length = length;
    this.last = last;
    this.gap = gap;
    return this;
  }
}

const line = new Line();

/**
 * Read the sides that a block of grid 0 does not share with an earlier one.
 * @param {Version} version
 * @param {Block} block
 */
export function readSides(version, block) {
  const { width, height } = block;
  if (block.row === 0 && width) readSide(version, block, 0, 0, width);
  if (block.column === 0 && height) readSide(version, block, 1, 0, height);
  if (width && height) {
    readSide(version, block, 1, width, height);
    readSide(version, block, 0, height, width - 1);
  }
}

/**
 * A side's guess is the sketch, or the opposite side.
 * @param {Version} version
 * @param {Block} block
 * @param {number} vertical
 * @param {number} reach from the opposite side, or 0 for an edge
 * @param {number} last
 */
function readSide(version, block, vertical, reach, last) {
  const { grid, index, corner, width, height, x, y } = block;
  const { canvas, states, pitch } = grid;
  const { stride } = canvas;
  const along = vertical ? stride : 1;
  const across = vertical ? 1 : stride;
  const length = vertical ? height : width;
  const start = corner + reach * across;
  const edge = reach ? 0 : 1;
  const near = edge ? NOWHERE : sinceChange(canvas, corner, across, reach);
  const far = edge || vertical ? NOWHERE : sinceChange(canvas, corner + width, stride, height);
  const changes = edge ? 0 : canvas.changes(corner, along, length);
  const hint = vertical
    ? version.hint(x + reach, y, 0, length)
    : version.hint(x, y + reach, length, 0);
  let seemsUniform = near + far === 2 * NOWHERE && !changes;
  if (hint === PAPER_HINT || hint === INK_HINT) {
    seemsUniform &&= !canvas.changes(start, along, length);
  } else if (changes || canvas.at(corner)) {
    // The canvas starts as paper, so a guess of paper is there already.
    const guess = edge ? -1 : canvas.bits(corner + along, along, length);
    if (vertical)
      for (let t = 1; t <= last; t++) canvas.put(start + t * stride, 1, guess >> (t - 1));
    else if (last) canvas.put(start + 1, last, guess);
  }
  if (seemsUniform) {
    const first = hint === NO_HINT ? UNIFORM_SIDE : HINTED_SIDE + 64 * (hint - 1);
    const mixed =
      4 * isMixed(states[index - 1]) +
      2 * isMixed(states[index - pitch]) +
      isMixed(states[index - pitch + 1]);
    const context = 32 * canvas.at(start) + (last === length ? 16 : 0) + 8 * edge + mixed;
    if (!version.counted(first + context)) return;
  }
  line.network = SIDES;
  line.hasError = seemsUniform ? 1 : 0;
  line.hint = hint;
  version.setSideFeatures(line, near, far, edge);
  version.readLine(line.place(start, vertical, length, last, 0), 0);
}

/**
 * How far before its end a known side last changes colour.
 * @param {Canvas} canvas
 * @param {number} start
 * @param {number} step
 * @param {number} length
 */
function sinceChange(canvas, start, step, length) {
  const changes = canvas.changes(start, step, length);
  return changes ? length + 1 - bitLength(changes) : NOWHERE;
}

/**
 * Read the midlines of a block that splits, and return how many pixels differed from their guess.
 * @param {Version} version
 * @param {Block} block
 * @param {boolean} implied
 */
export function readMidlines(version, block, implied) {
  const { grid, corner, width, height } = block;
  const half = grid.size >> 1;
  line.network = MIDLINES + grid.depth;
  line.hasError = implied && block.state & RUNS ? 0 : 1;
  line.hint = blockHint(version, block);
  version.setBlockFeatures(line, block);
  const gap = half > 1 && half < height ? half : 0;
  let misses = 0;
  if (gap) {
    misses = version.readLine(
      line.place(corner + half * grid.canvas.stride, 0, width, width - 1, 0),
      0,
    );
  }
  if (half >= width) return misses;
  return version.readLine(line.place(corner + half, 1, height, height - 1, gap), misses);
}
