/**
 * Cutting windows out of the canvas. A section is 16 pixels across a line, as the bits of one
 * number, and a view gives the distances of those pixels and of a window's sections along the line.
 */

/** @import { Canvas } from "../canvas.js" */
/** @import { Block } from "../grid.js" */

export const DENSE = range(-8, 7);

/** The sections of the current line. That of its pixel 0 is at `ORIGIN`. */
const sections = new Int16Array(96);
const ORIGIN = 24;

export class View {
  /**
   * @param {number[]} across
   * @param {number[]} along
   */
  constructor(across, along, { core = 0, reach = 0, stretch = 1 } = {}) {
    this.across = Int32Array.from(across);
    this.along = Int32Array.from(along);
    this.isDense = across === DENSE;
    /** The bits of a section that lie within `core` of the line. */
    this.core = across.reduce((bits, d, j) => bits | (Number(Math.abs(d) <= core) << j), 0);
    this.reach = reach;
    this.stretch = stretch;
  }

  /**
   * Read from the canvas every section that the windows of a line's pixels 1 to `last` need.
   * @param {Canvas} canvas
   * @param {number} start
   * @param {number} vertical
   * @param {number} last
   */
  cutSections(canvas, start, vertical, last) {
    const { across } = this;
    const { pixels, stride } = canvas;
    const first = 1 + this.along[0];
    const end = last + this.along[this.along.length - 1];
    if (!vertical) {
      this.#cutColumns(canvas, start, first, end);
    } else if (this.isDense) {
      for (let t = first; t <= end; t++) {
        const centre = start + t * stride;
        sections[ORIGIN + t] = canvas.eight(centre - 8) | (canvas.eight(centre) << 8);
      }
    } else {
      for (let t = first; t <= end; t++) {
        sections[ORIGIN + t] = section(pixels, start + t * stride, across, 1);
      }
    }
  }

  /**
   * Cut eight sections of a horizontal line at a time. A byte of each word gathers half of one.
   * @param {Canvas} canvas
   * @param {number} start
   * @param {number} first
   * @param {number} end
   */
  #cutColumns({ words, stride }, start, first, end) {
    const { across } = this;
    for (let t = first; t <= end; t += 8) {
      let leftLow = 0;
      let leftHigh = 0;
      let rightLow = 0;
      let rightHigh = 0;
      for (let j = 7; j >= 0; j--) {
        const upper = (start + t + Math.imul(across[j], stride)) | 0;
        const lower = (start + t + Math.imul(across[j + 8], stride)) | 0;
        leftLow = (leftLow << 1) | words.getInt32(upper, true);
        rightLow = (rightLow << 1) | words.getInt32(upper + 4, true);
        leftHigh = (leftHigh << 1) | words.getInt32(lower, true);
        rightHigh = (rightHigh << 1) | words.getInt32(lower + 4, true);
      }
      for (let i = 0; i < 4; i++) {
        sections[ORIGIN + t + i] = ((leftLow >> (8 * i)) & 0xff) | ((leftHigh >> (8 * i)) << 8);
        sections[ORIGIN + t + i + 4] =
          ((rightLow >> (8 * i)) & 0xff) | ((rightHigh >> (8 * i)) << 8);
      }
    }
  }

  /**
   * The number whose bit `t - 1` says that pixel `t`, up to `last`, is quiet for a colour.
   * @param {number} colour
   * @param {number} last
   */
  quietPixels(colour, last) {
    const { core, reach } = this;
    let quiet = 0;
    for (let t = 1 - reach, run = 0; t <= last + reach; t++) {
      run = (sections[ORIGIN + t] ^ (0 - colour)) & core ? 0 : run + 1;
      if (run > 2 * reach) quiet |= 1 << (t - reach - 1);
    }
    return quiet;
  }

  /**
   * Fill the first lanes with the window of pixel `t`, and return 0 if they are all 0.
   * @param {Int16Array} window
   * @param {number} t
   * @param {number} colour
   */
  lookAt(window, t, colour) {
    const { along } = this;
    let any = 0;
    for (let lane = 0; lane < along.length; lane++) {
      const bits = sections[ORIGIN + t + along[lane]] ^ (0 - colour);
      window[lane] = bits;
      any |= bits;
    }
    return any;
  }

  /**
   * Fill the first lanes with a window over a block and its surroundings, at the block's scale.
   * @param {Int16Array} window
   * @param {Block} block
   * @param {number} colour which gives a 0
   */
  lookAtBlock(window, { grid, corner }, colour) {
    const { canvas } = grid;
    const scale = Math.max(grid.size >> 3, 1);
    for (let lane = 0; lane < this.along.length; lane++) {
      const row = corner + this.along[lane] * scale * canvas.stride;
      const bits =
        scale === 1
          ? canvas.eight(row - 4) | (canvas.eight(row + 4) << 8)
          : section(canvas.pixels, row, this.across, scale);
      window[lane] = bits ^ (0 - colour);
    }
  }
}

/**
 * @param {Uint8Array} pixels
 * @param {number} centre
 * @param {Int32Array} across
 * @param {number} scale
 */
export function section(pixels, centre, across, scale) {
  let bits = 0;
  for (let j = 0; j < across.length; j++)
    bits |= pixels[(centre + Math.imul(across[j], scale)) | 0] << j;
  return bits;
}

/**
 * @param {number} first
 * @param {number} last
 */
export function range(first, last) {
  return Array.from({ length: last - first + 1 }, (_, i) => first + i);
}
