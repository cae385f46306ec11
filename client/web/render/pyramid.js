/** A plane of bytes and its halvings, so that a reduced view never reads every pixel. */

/** @typedef {{ width: number, height: number, data: Uint8Array }} Plane */

export class Pyramid {
  /** @type {Plane[]} each made when it is first asked for */
  #planes;

  /** @param {Plane} plane */
  constructor(plane) {
    this.#planes = [plane];
  }

  /**
   * The plane after so many halvings.
   * @param {number} halvings
   */
  plane(halvings) {
    while (this.#planes.length <= halvings) {
      const whole = this.#planes[this.#planes.length - 1];
      const [width, height] = [(whole.width + 1) >> 1, (whole.height + 1) >> 1];
      const half = { width, height, data: new Uint8Array(width * height) };
      halve(whole, half, 0, height);
      this.#planes.push(half);
    }
    return this.#planes[halvings];
  }

  /**
   * Follow a change of the full plane's rows from `top` up to `bottom`.
   * @param {number} top
   * @param {number} bottom
   */
  update(top, bottom) {
    if (top >= bottom) return;
    for (let k = 1; k < this.#planes.length; k++) {
      halve(this.#planes[k - 1], this.#planes[k], top >> k, Math.ceil(bottom / 2 ** k));
    }
  }
}

/**
 * Average squares of four into some rows of `half`. An odd last row or column counts twice.
 * @param {Plane} whole
 * @param {Plane} half
 * @param {number} top
 * @param {number} bottom
 */
function halve({ width, height, data }, half, top, bottom) {
  const [means, pairs] = [half.data, width >> 1];
  for (let y = top; y < bottom; y++) {
    let upper = 2 * y * width;
    let lower = Math.min(2 * y + 1, height - 1) * width;
    let to = y * half.width;
    for (const end = to + pairs; to < end; upper += 2, lower += 2) {
      means[to++] = (data[upper] + data[upper + 1] + data[lower] + data[lower + 1] + 2) >> 2;
    }
    if (width & 1) means[to] = (data[upper] + data[lower] + 1) >> 1;
  }
}
