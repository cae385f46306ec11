/** A sketch's points as numbers, with a guess for those that have not arrived. */

import { NEAR } from "./lattice.js";

/** @import { Lattice } from "./lattice.js" */

export const ONE = 64;
/** A guess leans to paper, or a thin line through a few points would look broad. */
const PAPER_BIAS = 14;

/**
 * For each point, a number from `-ONE` to `ONE` that is above zero if it reaches `shade`.
 * @param {Lattice} lattice
 * @param {number} shade
 */
export function fieldOf(lattice, shade) {
  const { shades } = lattice;
  const field = new Int8Array(shades.length);
  for (const [x, y, step, around] of lattice.points()) {
    const own = lattice.index(x, y);
    if (shades[own] >= 0 || !own) {
      field[own] = Math.max(shades[own], 0) >= shade ? ONE : -ONE;
      continue;
    }
    let sum = 0;
    let count = 0;
    for (let i = 0; i < 2 * NEAR; i += 2) {
      const index = lattice.index(x + step * around[i], y + step * around[i + 1]);
      if (index < 0) continue;
      sum += field[index];
      count++;
    }
    field[own] = Math.max(Math.floor(sum / count) - (shade && PAPER_BIAS), -ONE);
  }
  return field;
}
