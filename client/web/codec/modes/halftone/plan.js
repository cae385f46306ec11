/** The bytes that open a tile, and say how the rest of it is coded. */

/** @import { Payload } from "../../container/packets.js" */

export class Plan {
  /**
   * @param {number} first the plan's first byte
   * @param {Int8Array} screen a square of thresholds that repeats from the tile's corner
   */
  constructor(first = 0, screen = new Int8Array(1)) {
    this.whiteDots = (first & 0x80) !== 0;
    this.plain = (first & 0x40) !== 0;
    this.prior = (first >> 4) & 3;
    this.period = (first & 0x0f) + 1;
    this.screen = screen;
    /** The plan's bytes. */
    this.size = this.period > 1 ? 1 + this.period ** 2 : 1;
  }

  /**
   * The place in the screen of a pixel, which may lie a few periods before the tile.
   * @param {number} x
   * @param {number} y
   */
  phase(x, y) {
    const { period } = this;
    return ((y + 4 * period) % period) * period + ((x + 4 * period) % period);
  }
}

/**
 * @param {Payload} payload of level 0
 * @returns {Plan | null} null until it is all there
 */
export function readPlan({ bytes, size }) {
  const plan = new Plan(size ? bytes[0] : 0);
  if (size < plan.size) return null;
  return plan.period > 1 ? new Plan(bytes[0], Int8Array.from(bytes.subarray(1, plan.size))) : plan;
}
