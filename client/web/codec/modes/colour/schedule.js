/** Which pixels of which plane are coded when, and how precisely. The passes are gray mode's. */

import { latticeCount } from "../gray/schedule.js";
import { isChroma } from "./transform.js";

/** @typedef {{ width: number, height: number, channels: number }} Shape */
/** @typedef {(import("../gray/schedule.js").Pass & { plane: number })[]} Round */

// Spans in levels, by index. Four indices halve a span, until the rest is best sent at once.
const SPANS = Array.from({ length: 30 }, (_, i) => (i < 6 ? 1 : Math.round(2 ** (i / 4))));
const NO_PASS = 99;
// For each round, the index of the finest lattice in a chroma plane, and in any other.
const INDICES = [...[36, 32, 28, 24, 20, 16, 12, 8].map((index) => [index + 3, index]), [0, 0]];
// biome-ignore format: a round in each pair
const GUIDED_INDICES = [[NO_PASS, 24], [NO_PASS, 18], [18, 12], [0, 0]];
const [MAX_LEAD, MAX_GUIDED_LEAD] = [12, 2];
const SKIPPING_LATTICES = 6;

/**
 * Rounds that end within `maxError` of every sample. There is always one.
 * @param {Shape} shape
 * @returns {Round[]}
 */
export function planRounds({ width, height, channels }, maxError = 0, isGuided = false) {
  const finalSpan = 2 * maxError + 1;
  const widest = Math.max(...SPANS, finalSpan);
  const mostLead = isGuided ? MAX_GUIDED_LEAD : MAX_LEAD;
  const planned = new Set();
  const rounds = [];
  for (const [ofChroma, ofOthers] of isGuided ? GUIDED_INDICES : INDICES) {
    const passes = [];
    for (let lattice = latticeCount(width, height) - 1; lattice >= 0; lattice--) {
      for (let plane = 0; plane < channels; plane++) {
        const finest = isChroma(plane, channels) ? ofChroma : ofOthers;
        const index = Math.max(finest - Math.min(lattice, mostLead), 0);
        const span = (SPANS[index] ?? Infinity) * finalSpan;
        const name = `${plane} ${lattice} ${span}`;
        if (span > widest || planned.has(name)) continue;
        planned.add(name);
        const skips = lattice < SKIPPING_LATTICES && span > finalSpan;
        const skipScale = skips ? Math.min(Math.floor(span ** 2 / 24), 2 * span) : 0;
        passes.push({ plane, lattice, span, skipScale });
      }
    }
    if (passes.length) rounds.push(passes);
  }
  return rounds.length ? rounds : [[]];
}
