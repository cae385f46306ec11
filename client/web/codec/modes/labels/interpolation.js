/** Interpolation of labels: a pixel takes the label with the most weight among known taps. */

const SPLINE = [43, 42, 39, 35, 31, 25, 20, 15, 11, 7, 4, 3, 1, 1, 0, 0, 0];
const LANES = 64;

/**
 * The taps' x and y from a block's corner, and each one's weights at the block's pixels, two to
 * a number so that one addition serves both.
 * @typedef {{ xs: Int8Array, ys: Int8Array, pairs: Int32Array }} Filter
 */

/**
 * The points of a square, in raster order.
 * @param {number} first
 * @param {number} side
 */
function square(first, side) {
  return Array.from({ length: side * side }, (_, i) => [
    first + (i % side),
    first + Math.floor(i / side),
  ]);
}

/**
 * @param {number} size
 * @param {number[][]} taps
 * @param {(tap: number[], x: number, y: number) => number} weigh
 * @returns {Filter}
 */
function filter(size, taps, weigh) {
  const weights = new Int16Array(taps.length * LANES);
  for (const [number, tap] of taps.entries()) {
    for (const [x, y] of square(0, size)) weights[number * LANES + y * size + x] = weigh(tap, x, y);
  }
  const [xs, ys] = [0, 1].map((axis) => Int8Array.from(taps, (tap) => tap[axis]));
  return { xs, ys, pairs: new Int32Array(weights.buffer) };
}

/** @param {number} size */
function latticeFilter(size) {
  const outer = square(-1, 4).filter((point) => point.some((at) => at < 0 || at > 1));
  /** @type {(tap: number, at: number) => number} */
  const spline = (tap, at) => SPLINE[Math.abs(8 * tap - (8 * at) / size)];
  const taps = [...square(0, 2), ...outer];
  return filter(size, taps, ([u, v], x, y) => (spline(u, x) * spline(v, y) + 4) >> 3);
}

/** @param {number} size */
function boundaryFilter(size) {
  const taps = square(0, size + 1).filter((point) => point.some((at) => at % size === 0));
  return filter(size, taps, ([u, v], x, y) => {
    const [across, down] = [Math.abs(u - x), Math.abs(v - y)];
    const height = u % size ? down : v % size ? across : (across + down) / 2;
    return x && y ? Math.floor((128 * height) / (across ** 2 + down ** 2)) : 0;
  });
}

/** By a quarter of the size, rounded down. */
const [LATTICE, BOUNDARY] = [latticeFilter, boundaryFilter].map((of) => [2, 4, 8].map(of));

const tapLabels = new Int32Array(32);
const scores = new Int16Array(LANES);
const scorePairs = new Int32Array(scores.buffer);
const best = new Int16Array(LANES);
const winners = new Int32Array(LANES);

/**
 * Fill a cell from the lattice around it, and return whether its corners differ.
 * @param {Int32Array} coarse
 * @param {number} point
 * @param {number} pitch
 * @param {Int32Array} fine
 * @param {number} at
 * @param {number} stride
 * @param {number} size
 */
export function predictCell(coarse, point, pitch, fine, at, stride, size) {
  const label = coarse[point];
  const below = (coarse[point + pitch] ^ label) | (coarse[point + pitch + 1] ^ label);
  const isMixed = (below | (coarse[point + 1] ^ label)) !== 0;
  if (isMixed) weightedMajority(LATTICE[size >> 2], coarse, point, pitch, size);
  paint(fine, at, stride, size, 0, isMixed, label);
  return isMixed;
}

/**
 * Fill a block's interior from its boundary, and return whether that has several labels.
 * @param {Int32Array} labels
 * @param {number} at
 * @param {number} stride
 * @param {number} size
 */
export function predictBlock(labels, at, stride, size) {
  const label = labels[at];
  let unlike = 0;
  for (let i = 0; i <= size; i++) {
    unlike |= (labels[at + i] ^ label) | (labels[at + size * stride + i] ^ label);
    unlike |= (labels[at + i * stride] ^ label) | (labels[at + i * stride + size] ^ label);
  }
  if (unlike) weightedMajority(BOUNDARY[size >> 2], labels, at, stride, size);
  paint(labels, at, stride, size, 1, unlike !== 0, label);
  return unlike !== 0;
}

/**
 * @param {Int32Array} labels
 * @param {number} at
 * @param {number} stride
 * @param {number} size
 * @param {number} first the first row and column to paint
 * @param {boolean} isMixed
 * @param {number} label for a block that is not
 */
function paint(labels, at, stride, size, first, isMixed, label) {
  for (let y = first; y < size; y++) {
    for (let x = first; x < size; x++) {
      labels[at + y * stride + x] = isMixed ? winners[y * size + x] : label;
    }
  }
}

/**
 * Find, for each pixel, the label with the most weight. A tie goes to the earliest tap's.
 * @param {Filter} filter
 * @param {Int32Array} labels
 * @param {number} at
 * @param {number} stride
 * @param {number} size
 */
function weightedMajority({ xs, ys, pairs }, labels, at, stride, size) {
  const count = xs.length;
  const half = (size * size) >> 1;
  for (let i = 0; i < count; i++) tapLabels[i] = labels[at + ys[i] * stride + xs[i]];
  for (let firstTap = 0, summed = 0; firstTap < count; firstTap++) {
    if (summed & (1 << firstTap)) continue;
    const label = tapLabels[firstTap];
    for (let i = 0; i < half; i++) scorePairs[i] = pairs[(firstTap * LANES) / 2 + i];
    for (let tap = firstTap + 1; tap < count; tap++) {
      if (tapLabels[tap] !== label) continue;
      summed |= 1 << tap;
      const start = tap * (LANES >> 1);
      for (let i = 0; i < half; i++) scorePairs[i] += pairs[start + i];
    }
    for (let i = 0; i < 2 * half; i++) {
      if (firstTap && scores[i] <= best[i]) continue;
      best[i] = scores[i];
      winners[i] = label;
    }
  }
}
