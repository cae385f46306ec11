/** The ways to connect a boundary's runs: the non-crossing pairings of its colour changes. */

/** @import { Outline } from "./boundary.js" */

export const MAX_RUNS = 4;
/** An entry of `Outline.ranked` is a pairing's energy, and its number in these low bits. */
export const NUMBER_BITS = 5;

/**
 * The pairings without crossings of the changes from `first` up to `end`, in lexicographic order.
 * @param {number} first
 * @param {number} end
 * @returns {Generator<number[]>} both ends of each chord
 */
function* pairings(first, end) {
  if (first === end) yield [];
  for (let partner = first + 1; partner < end; partner += 2) {
    for (const inside of pairings(first + 1, partner)) {
      for (const outside of pairings(partner + 1, end)) {
        yield [first, partner, ...inside, ...outside];
      }
    }
  }
}

/** The pairings of 0 to 4 runs, by number. */
export const PAIRINGS = [0, 2, 4, 6, 8]
  .flatMap((changes) => [...pairings(0, changes)])
  .map((ends) => Uint8Array.from(ends));
const FIRST_NUMBER = [0, 1, 2, 4, 9, PAIRINGS.length];

/**
 * Sort the pairings of an outline's changes by MRF energy: rank 0 is the MAP choice.
 * @param {Outline} outline
 */
export function rankPairings(outline) {
  const { ranked, count } = outline;
  const first = FIRST_NUMBER[count >> 1];
  const choices = FIRST_NUMBER[(count >> 1) + 1] - first;
  outline.choices = choices;
  for (let i = 0; i < choices; i++) {
    const energy = choices > 1 ? energyOf(outline, PAIRINGS[first + i]) : 0;
    const entry = (energy << NUMBER_BITS) | (first + i);
    let rank = i;
    for (; rank && ranked[rank - 1] > entry; rank--) ranked[rank] = ranked[rank - 1];
    ranked[rank] = entry;
  }
}

/**
 * Twice the odd bonds along the chords of a pairing.
 * @param {Outline} outline
 * @param {Uint8Array} ends
 */
function energyOf(outline, ends) {
  let energy = 0;
  for (let i = 0; i < ends.length; i += 2) {
    const s = outline.changes[ends[i]];
    const e = outline.changes[ends[i + 1]];
    const dx = Math.abs(outline.pointX[e] - outline.pointX[s]);
    const dy = Math.abs(outline.pointY[e] - outline.pointY[s]);
    energy += dx + dy + 2 * Math.max(dx, dy);
  }
  return energy;
}
