/** Bands of rows, by which a decoder says what has changed. */

/** @import { Rows } from "./modes/index.js" */

/** @type {Rows} */
export const NO_ROWS = { top: 0, bottom: 0 };

/**
 * @param {Rows} a
 * @param {Rows} b
 * @returns {Rows}
 */
export function union(a, b) {
  if (a.top >= a.bottom) return b;
  if (b.top >= b.bottom) return a;
  return { top: Math.min(a.top, b.top), bottom: Math.max(a.bottom, b.bottom) };
}
