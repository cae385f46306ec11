/** A tile's pixels, 1 for ink and 0 for paper, with a margin that no window sees beyond. */

export const MARGIN = 64;

const EACH_BYTE = 0x01010101;

/** A pixel is addressed by its place in `pixels`, and rows are `stride` apart. */
export class Canvas {
  /**
   * @param {number} width
   * @param {number} height
   */
  constructor(width, height) {
    this.width = width;
    this.height = height;
    this.stride = width + 2 * MARGIN;
    this.pixels = new Uint8Array(this.stride * (height + 2 * MARGIN));
    /** The same pixels, to be read and written four at a time. */
    this.words = new DataView(this.pixels.buffer);
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  place(x, y) {
    return (y + MARGIN) * this.stride + x + MARGIN;
  }

  /**
   * Eight pixels of a row as bits, the leftmost lowest.
   * @param {number} start
   */
  eight(start) {
    const nibbles = this.words.getInt32(start, true) | (this.words.getInt32(start + 4, true) << 4);
    return Math.imul(nibbles, 0x01020408) >>> 24;
  }

  /**
   * Four columns of eight pixels as the bytes of a word, each with its top pixel lowest.
   * @param {number} start
   */
  columns(start) {
    const { words, stride } = this;
    let columns = 0;
    for (let y = 0, at = start; y < 8; y++, at += stride) columns |= words.getInt32(at, true) << y;
    return columns;
  }

  /**
   * The pixels of a line as bits, the first lowest.
   * @param {number} start
   * @param {number} step
   * @param {number} count at most 32
   */
  bits(start, step, count) {
    const { pixels } = this;
    let bits = 0;
    for (let i = 0, at = start; i < count; i++, at += step) bits |= pixels[at] << i;
    return bits;
  }

  /**
   * The number whose bit `i` says that pixels `i` and `i + 1` of a line differ.
   * @param {number} start
   * @param {number} step from one pixel of the line to the next
   * @param {number} length at most 32
   */
  changes(start, step, length) {
    const { pixels } = this;
    let changes = 0;
    for (let i = 0, at = start, before = pixels[at]; i < length; i++) {
      at += step;
      changes |= (before ^ pixels[at]) << i;
      before = pixels[at];
    }
    return changes;
  }

  /**
   * Set pixels 1 to `last` of a row to the bits of the same numbers.
   * @param {number} start
   * @param {number} last
   * @param {number} bits
   */
  setRow(start, last, bits) {
    let x = 1;
    for (; x + 3 <= last; x += 4) {
      this.words.setInt32(start + x, Math.imul((bits >> x) & 15, 0x204081) & EACH_BYTE, true);
    }
    for (; x <= last; x++) this.pixels[start + x] = (bits >> x) & 1;
  }

  /** Give each pixel of the margin the value of the tile's nearest pixel. */
  extendEdges() {
    const { pixels, stride, width, height } = this;
    for (let y = 0; y < height; y++) {
      const left = this.place(0, y);
      pixels.fill(pixels[left], left - MARGIN, left);
      pixels.fill(pixels[left + width - 1], left + width, left + width + MARGIN);
    }
    const top = this.place(-MARGIN, 0);
    const bottom = this.place(-MARGIN, height - 1);
    for (let y = 1; y <= MARGIN; y++) {
      pixels.copyWithin(top - y * stride, top, top + stride);
      pixels.copyWithin(bottom + y * stride, bottom, bottom + stride);
    }
  }
}
