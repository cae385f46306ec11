/** What a sketch holds: a shade at each point of a lattice, and the order in which they come. */

/** The density of solid ink; a lower one is so many dots in 64 pixels. */
export const SOLID = 63;
export const NEAR = 4;
export const OWN = 6;

const MIN_CELL = 16;
const MAX_POINTS = 1 << 16;

/** @param {number} n */
const ring = (n) => [-1, 1].flatMap((x) => [-1, 1].flatMap((y) => [x, n * y, n * x, y]));

/**
 * The known points around a new one, as x and y in turn, for the even stages and the odd ones:
 * the four nearest, two of its own stage, and a ring of eight.
 */
export const AROUND = [
  [-1, 0, 1, 0, 0, -1, 0, 1, -1, -1, 1, -1, ...ring(2)],
  [-1, -1, 1, -1, -1, 1, 1, 1, -2, 0, 0, -2, ...ring(3)],
];

/** The points of a sketch. Each stands for the square cell around it. */
export class Lattice {
  /**
   * @param {number} width
   * @param {number} height
   * @param {number} coarsening how often the finest cell that the image may have is doubled
   */
  constructor(width, height, coarsening) {
    /** @type {(length: number) => number} */
    const count = (length) => Math.floor((length - 1) / cell + 1.5);
    let cell = MIN_CELL;
    while (count(width) * count(height) > MAX_POINTS) cell *= 2;
    cell <<= coarsening;
    this.cell = cell;
    this.columns = count(width);
    this.rows = count(height);
    /** In raster order, and -1 until it is known. */
    this.shades = new Int8Array(this.columns * this.rows).fill(-1);
  }

  /**
   * The points in the order of their bits, as x, y, the stage's step and its row of `AROUND`.
   * @returns {Generator<[number, number, number, number[]], undefined>}
   */
  *points() {
    const { columns, rows } = this;
    let step = 1;
    while (step < Math.max(columns, rows)) step *= 2;
    yield [0, 0, step, AROUND[0]];
    for (step >>= 1; step; step >>= 1) {
      for (let y = step; y < rows; y += 2 * step) {
        for (let x = step; x < columns; x += 2 * step) yield [x, y, step, AROUND[1]];
      }
      for (let y = 0; y < rows; y += step) {
        for (let x = ~y & step; x < columns; x += 2 * step) yield [x, y, step, AROUND[0]];
      }
    }
  }

  /**
   * Where a point is in `shades`, or -1 outside the lattice.
   * @param {number} x
   * @param {number} y
   */
  index(x, y) {
    return x < 0 || y < 0 || x >= this.columns || y >= this.rows ? -1 : y * this.columns + x;
  }
}
