/** The logistic function, in integers. */

import { CERTAIN } from "./range-decoder.js";

const MAX_LOGIT = 383;

const TABLE = new Uint16Array(2 * MAX_LOGIT + 1);
for (let z = 0, odds = 1n << 32n; z <= MAX_LOGIT; z++, odds = (odds * 4162825044n) >> 32n) {
  const low = Math.max(Number((odds << 16n) / ((1n << 32n) + odds)), 1);
  TABLE[MAX_LOGIT - z] = low;
  TABLE[MAX_LOGIT + z] = CERTAIN - low;
}

/**
 * The probability for the range decoder that goes with a logit.
 * @param {number} logOdds in 32nds
 */
export function probability(logOdds) {
  return TABLE[Math.min(Math.max(logOdds, -MAX_LOGIT), MAX_LOGIT) + MAX_LOGIT];
}
