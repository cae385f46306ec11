/** Which pixels are coded when, and how precisely. */

import { bitLength } from "../../bits.js";

/**
 * Narrows the intervals of a lattice to at most `span` gray levels. A pixel whose scale is below
 * `skipScale` is skipped, as too predictable for now.
 * @typedef {{ lattice: number, span: number, skipScale: number }} Pass
 */

const SPANS = [1, 3, 3, 4, 5, 7, 9, 12, 15, 18, 22, 26, 31, 37, 44, 53, 63, 75, 90, 107];
const NO_SKIP_INDICES = [0, 5, 6, 7, 8];
const ROUNDS = 8;

/**
 * How many lattices a tile has. The coarsest one may be empty.
 * @param {number} width
 * @param {number} height
 */
export function latticeCount(width, height) {
  return 2 * bitLength(Math.max(width, height) - 1);
}

/**
 * The passes of each level of a tile. There is always a level, if only for the preamble.
 * @param {number} width
 * @param {number} height
 * @param {number} maxError
 * @returns {Pass[][]}
 */
export function planRounds(width, height, maxError) {
  const finalSpan = 2 * maxError + 1;
  const widest = Math.max(...SPANS, finalSpan);
  const latestSpans = Array(latticeCount(width, height)).fill(0);
  const rounds = [];
  for (let roundsLeft = ROUNDS - 1; roundsLeft >= 0; roundsLeft--) {
    const passes = [];
    for (let lattice = latestSpans.length - 1; lattice >= 0; lattice--) {
      const index = Math.max(4 * roundsLeft - Math.min(lattice, 12), 0);
      if (index >= SPANS.length) continue;
      const span = SPANS[index] * finalSpan;
      if (span > widest || span === latestSpans[lattice]) continue;
      latestSpans[lattice] = span;
      const codesAll = lattice >= 4 || NO_SKIP_INDICES.includes(index);
      passes.push({ lattice, span, skipScale: codesAll ? 0 : (3 * span) >> 1 });
    }
    if (passes.length) rounds.push(passes);
  }
  return rounds.length ? rounds : [[]];
}
