/** What version 2 reads with one forward pass: a small block's pixels, a split, a connection. */

import { countBit } from "../../../../entropy/counts.js";
import { RUNS } from "../../grid.js";
import { SPLIT_OF_UNIFORM } from "../block-bits.js";
import { CENTRES, SIZE_2, SIZE_4 } from "../contexts.js";
import { HINT_BITS, neighbourBits, rateBits, thermometer } from "./features.js";
import * as net from "./network.js";
import { BLOCK_VIEWS, CENTRE_VIEW, CROSS_VIEW } from "./views.js";

/** @import { Block } from "../../grid.js" */
/** @import { BlockQuestion } from "../block-bits.js" */
/** @import { TreeModel } from "./trees.js" */

const { BLOCKS, forwardSlim, forwardWide, window, words } = net;

/** Under a boundary whose centre is wrong less than once in so many, counts will do. */
const SELDOM = 25;
const SELDOM_WHILE_LEARNING = 200;

// A block of 4 has five pixels to read: its centre, and those left, right, above and below.
// A clipped block lacks these, by its width and by its height.
const BEYOND_WIDTH = Uint8Array.of(31, 31, 0b11101, 0b00100, 0);
const BEYOND_HEIGHT = Uint8Array.of(31, 31, 0b10111, 0b10000, 0);

/** `ringOf` for each `Canvas.square`. */
const RINGS = Uint8Array.from({ length: 512 }, (_, square) =>
  [0, 3, 6, 1, 7, 2, 5, 8].reduce(
    (ring, at, i) => ring | ((((square >> at) ^ (square >> 4)) & 1) << i),
    0,
  ),
);

const RANK = thermometer(1, 2, 3, 5);
const RUN_BITS = thermometer(1, 2, 3, 4);
const ENERGY = thermometer(1, 2, 3, 4, 6, 8, 12, 18);
const SPLIT_RATE = thermometer(2, 4, 6, 8, 10, 12, 14, 16);

/**
 * Read the midlines of a block of 4, and return 0 if no pixel differed from its guess.
 * @param {TreeModel} model
 * @param {Block} block
 * @param {boolean} implied
 */
export function readCross(model, block, implied) {
  const given = BEYOND_WIDTH[block.width] | BEYOND_HEIGHT[block.height];
  if (given === 31) return 0;
  const { canvas } = block.grid;
  const { stride } = canvas;
  const centre = block.corner + 2 * stride + 2;
  const square = canvas.square(centre - stride - 1);
  const colour = (square >> 4) & 1;
  const unlike = square ^ (0 - colour);
  const guess = ((unlike >> 2) & 2) | ((unlike >> 3) & 20) | ((unlike & 2) << 2);
  const runs = block.state & RUNS;
  const flags = colour | (runs && implied ? 0 : 2) | (RUN_BITS[runs] << 2) | (sibling(block) << 6);
  CROSS_VIEW.windowOfColumns(canvas, centre, colour);
  words[7] = flags | (neighbourBits(block) << 8) | (rateBits(model.misses) << 16);
  forwardWide(SIZE_4);
  const path = model.readTree(SIZE_4, 1, 5, given, guess);
  const wrong = path ^ guess;
  canvas.flip(centre - stride, (wrong >> 3) & 1);
  canvas.flip(centre - 1, ((wrong >> 1) & 1) | ((wrong & 1) << 1) | (wrong & 4));
  canvas.flip(centre + stride, wrong >> 4);
  model.countMiss(wrong !== 0);
  return wrong;
}

/** @param {Block} block */
function sibling({ row, column }) {
  return 2 * (row & 1) + (column & 1);
}

/**
 * Which of the eight pixels around the centre of a block of 2 differ from it, column by column.
 * @param {Block} block
 */
export function ringOf({ grid: { canvas }, corner }) {
  return RINGS[canvas.square(corner)];
}

/**
 * Run the network for blocks of 2 on one.
 * @param {Block} block
 */
export function forwardCentre(block) {
  const { canvas } = block.grid;
  const centre = block.corner + canvas.stride + 1;
  const colour = canvas.at(centre);
  CENTRE_VIEW.windowOfColumns(canvas, centre, colour);
  for (let i = 1; i < 8; i++) window[i] = window[2 * i];
  words[2] = colour | (sibling(block) << 1);
  words[3] = words[4] = words[5] = words[6] = words[7] = 0;
  forwardSlim(SIZE_2);
}

/**
 * Read whether the pixel inside a mixed block of 2 differs from its guess.
 * @param {TreeModel} model
 * @param {Block} block
 */
export function readCentre(model, block) {
  const { counts } = model;
  const { canvas } = block.grid;
  const context = CENTRES + ringOf(block);
  let isWrong = 0;
  const seldom = model.learns ? SELDOM_WHILE_LEARNING : SELDOM;
  if (seldom * counts[2 * context] < counts[2 * context + 1]) {
    isWrong = model.counted(context);
  } else {
    forwardCentre(block);
    isWrong = model.readTree(SIZE_2, 0, 1, 0, 0);
    countBit(model.coder, counts, context, isWrong);
  }
  canvas.flip(block.corner + canvas.stride + 1, isWrong);
  return isWrong;
}

/**
 * Read the answer to a question about a block, at a node for its kind and the block's size.
 * @param {TreeModel} model
 * @param {Block} block
 * @param {BlockQuestion} question
 * @param {number} hint the block's
 */
export function askOfBlock(model, block, question, hint) {
  const { canvas, depth } = block.grid;
  const { kind } = question;
  const corner = canvas.at(block.corner);
  const middle = canvas.at(block.corner + (block.height >> 1) * canvas.stride + (block.width >> 1));
  BLOCK_VIEWS[depth].windowOfRows(canvas, block.corner, corner);
  const flags = corner | (2 << depth) | ((middle ^ corner) << 6) | (question.around > 36 ? 128 : 0);
  let runs = kind + 2;
  if (kind < SPLIT_OF_UNIFORM) {
    const rank = question.rank - 1;
    const energies = ENERGY[question.nextEnergy - 1] | (ENERGY[question.energy - 1] << 8);
    words[5] = flags | (RANK[rank >> 1] << 8) | ((rank & 1) << 12) | (energies << 16);
    words[6] = 0;
  } else {
    runs = block.state & RUNS;
    words[5] = flags | (32 << 8);
    words[6] = neighbourBits(block) | (SPLIT_RATE[question.rate] << 8);
  }
  words[6] |= (HINT_BITS[2 * hint + middle] | ((RUN_BITS[runs] >> 1) << 5)) << 16;
  words[7] = 0;
  forwardSlim(BLOCKS);
  return model.readTree(BLOCKS, 5 * kind + depth, 1, 0, 0);
}
