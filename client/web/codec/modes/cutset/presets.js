/** The coders of the papers, and ours, as settings of one walk. */

import { countOnes } from "../../bits.js";
import { StreamError } from "../../errors.js";

/** @import { Header } from "../../container/header.js" */

// Which connection bits a stream has.
export const MAP_ONLY = 0;
const DECISION_BIT = 1;
export const EXTENDED = 2;

/** The header's parameter, when all levels share their first-order statistics. */
export const POOLED = 1;

const USUAL = {
  trained: false,
  splits: true,
  /** Else only blocks that stay whole get connection bits. */
  progressive: true,
  postSmoothed: false,
  connections: EXTENDED,
  /** Smaller blocks get no connection bits. */
  leastConnected: 2,
};

/** @typedef {typeof USUAL} Preset The rules that a model id stands for. */

/** @type {Record<string, Preset>} */
export const PRESETS = {
  default: { ...USUAL, trained: true, postSmoothed: true, leastConnected: 8 },
  progressive: { ...USUAL, postSmoothed: true },
  hierarchical: { ...USUAL, progressive: false },
  extended: { ...USUAL, splits: false },
  "decision-bit": { ...USUAL, splits: false, connections: DECISION_BIT },
  basic: { ...USUAL, splits: false, connections: MAP_ONLY },
};

/** @param {Header} header */
export function checkHeader({ preset, blockSize, parameter }) {
  const { splits, trained } = PRESETS[preset];
  if (splits && countOnes(blockSize) !== 1) {
    throw new StreamError(`the header gives blocks of ${blockSize}, which cannot be split`);
  }
  if (parameter > (trained ? 0 : POOLED)) {
    throw new StreamError(`the header gives the unknown parameter ${parameter}`);
  }
}
