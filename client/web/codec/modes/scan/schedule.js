/** What each level of a tile holds, and how precisely its layers are coded. */

import { clamp } from "../../bits.js";
import { isChroma } from "../colour/transform.js";
import { latticeCount } from "../gray/schedule.js";

/** @import { Round, Shape } from "../colour/schedule.js" */

/** @typedef {"paper" | "ink" | "layout"} LayerName */
/**
 * A part of a payload: a round of a layer, a level of the mask, or the blend's weights.
 * @typedef {[part: LayerName | "mask" | "blend", number: number]} Segment
 */

export const [GLYPH_LEVEL, READING_LEVEL] = [1, 4];
export const MAX_MASK_LEVELS = 8;

// For each round of a layer: how many lattices it has, from the coarsest on, and how many of the
// finest it leaves out in any case; and its spans, in halves of those of the last round.
const ALL = 64;
// biome-ignore format: a layer in each line
const ROUNDS = {
  paper: [[7, 2, 2], [10, 2, 3], [ALL, 2, 4], [ALL, 0, 2]],
  ink: [[0, 0, 2], [ALL, 0, 2]],
  layout: [[ALL, 0, 2]],
};
const QUARTER_OCTAVES = [256, 215, 181, 152];
const [CHROMA_LAG, LAGGING_LATTICES] = [3, 6];
const [MIN_SPAN, MAX_SPAN] = [4, 128];
const SKIPPING_LATTICES = 4;

/**
 * The segments of each level of the reading copy.
 * @param {number} maskLevels
 * @returns {Segment[][]}
 */
export function planSegments(maskLevels) {
  // biome-ignore format: a level in each line
  return [
    [["paper", 0], ["ink", 0], ["layout", 0]],
    [["paper", 1], ["blend", 0], ["mask", 0]],
    Array.from({ length: maskLevels - 1 }, (_, i) => ["mask", i + 1]),
    [["paper", 2], ["ink", 1]],
    [["paper", 3]],
  ];
}

/**
 * The rounds of a layer. `finalSpan` is that of its finest lattice; four coarser halve it.
 * @param {LayerName} name
 * @param {Shape} shape
 * @param {number} finalSpan
 * @returns {Round[]}
 */
export function planLayer(name, { width, height, channels }, finalSpan) {
  const count = latticeCount(width, height);
  return ROUNDS[name].map(([depth, finest, halves]) => {
    const passes = [];
    for (let lattice = count - 1; lattice >= Math.max(count - depth, finest); lattice--) {
      for (let plane = 0; plane < channels; plane++) {
        const lags = isChroma(plane, channels) && lattice < LAGGING_LATTICES;
        const lead = lattice - (lags ? CHROMA_LAG : 0);
        const wanted = (finalSpan * halves * QUARTER_OCTAVES[lead & 3]) >> (9 + (lead >> 2));
        const span = clamp(wanted, MIN_SPAN, MAX_SPAN);
        const skipScale = lattice < SKIPPING_LATTICES ? (3 * span) >> 1 : 0;
        passes.push({ plane, lattice, span, skipScale });
      }
    }
    return passes;
  });
}
