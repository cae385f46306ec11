/**
 * The order of a level's blocks. Each sweep takes some of them, from the top down: those with one
 * run, with two and with three, then the other mixed ones, and the uniform ones last.
 */

import { OPEN, RUNS } from "../grid.js";

/** @import { Grid } from "../grid.js" */

const ONE_RUN = 0;
export const MIXED = 3;
export const ALL = 4;
/** For each sweep, a bit for each number of runs that it takes. */
const TAKEN = Uint8Array.of(0b10, 0b110, 0b1110, 0b11111110, 0b11111111);
/** Smaller blocks seldom have many runs. */
const MIN_SORTED = 8;

/** @param {Grid} grid whose blocks a level of version 2 splits */
export function firstSweep(grid) {
  return grid.size >= MIN_SORTED ? ONE_RUN : MIXED;
}

/**
 * The first column of a row, from `from` on, that a sweep takes; or else `columns`.
 * @param {Grid} grid
 * @param {number} sweep
 * @param {number} row
 * @param {number} from
 */
export function nextDue(grid, sweep, row, from) {
  const start = grid.index(row, 0);
  for (let column = from; ; column++) {
    column = grid.find(sweep === ALL ? OPEN : RUNS, row, column);
    const state = grid.states[start + column];
    if (column === grid.columns || (state & OPEN && (TAKEN[sweep] >> (state & RUNS)) & 1)) {
      return column;
    }
  }
}
