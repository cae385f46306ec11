/** The bytes that open a tile, and say how the rest of it is coded. */

/** @import { Payload } from "../../container/packets.js" */

export class TileParameters {
  /**
   * @param {number} first the first byte
   * @param {Int8Array} screen a square of thresholds that repeats from the tile's corner
   */
  constructor(first = 0, screen = new Int8Array(1)) {
    this.whiteDots = (first & 0x80) !== 0;
    this.raw = (first & 0x40) !== 0;
    this.prior = (first >> 4) & 3;
    this.period = (first & 0x0f) + 1;
    this.screen = screen;
    /** How many bytes they take. */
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
 * @returns {TileParameters | null} null until they are all there
 */
export function readParameters({ bytes, size }) {
  const parameters = new TileParameters(size ? bytes[0] : 0);
  if (size < parameters.size) return null;
  return parameters.period > 1
    ? new TileParameters(bytes[0], Int8Array.from(bytes.subarray(1, parameters.size)))
    : parameters;
}
