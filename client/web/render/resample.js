/** From the image's pixels to the canvas's: the nearest when enlarged, the mean when reduced. */

/**
 * @typedef {object} Axis How the canvas's pixels draw on a plane's, along one direction.
 * @property {number} first the first of the canvas's pixels that the image covers
 * @property {number} count how many it covers
 * @property {number} from the first of the plane's pixels that they draw on
 * @property {number} span how many they draw on
 * @property {number} taps the most that one draws on
 * @property {Int32Array} starts for each, its first, counted from `from`
 * @property {Float32Array} weights for each, `taps` shares that add up to 1
 */

/**
 * @param {number} canvasLength
 * @param {number} imageLength
 * @param {number} offset where the image begins on the canvas
 * @param {number} scale canvas pixels to an image pixel
 * @param {number} step image pixels to a pixel of the plane
 * @returns {Axis | null} null if the image is off the canvas
 */
export function axis(canvasLength, imageLength, offset, scale, step) {
  const first = Math.max(0, Math.round(offset));
  const end = Math.round(offset + Math.max(1, imageLength * scale));
  const count = Math.min(canvasLength, end) - first;
  if (count <= 0) return null;
  const edge = imageLength / step;
  const planeAt = (/** @type {number} */ i) => (first + i - offset) / scale / step;
  const pixelAt = (/** @type {number} */ i) =>
    Math.max(0, Math.min(Math.floor(planeAt(i)), Math.ceil(edge) - 1));

  const isEnlarged = scale >= 1;
  const taps = isEnlarged ? 1 : Math.min(Math.ceil(1 / scale / step), Math.ceil(edge)) + 1;
  const from = pixelAt(isEnlarged ? 0.5 : 0);
  const starts = new Int32Array(count);
  const weights = new Float32Array(count * taps);
  for (let i = 0; i < count; i++) {
    const start = pixelAt(isEnlarged ? i + 0.5 : i);
    const [low, high] = [Math.max(0, planeAt(i)), Math.min(edge, planeAt(i + 1))];
    starts[i] = start - from;
    weights[i * taps] = 1;
    for (let tap = 0; tap < taps && !isEnlarged && low < high; tap++) {
      const covered = Math.min(high, start + tap + 1) - Math.max(low, start + tap);
      weights[i * taps + tap] = Math.max(0, covered) / (high - low);
    }
  }
  return { first, count, from, span: starts[count - 1] + taps, taps, starts, weights };
}

/**
 * @param {Uint8Array} source the `across.span` by `down.span` pixels that the axes draw on
 * @param {Axis} across
 * @param {Axis} down
 */
export function resample(source, across, down) {
  const result = new Uint8Array(across.count * down.count);
  const row = new Float32Array(across.span);
  for (let y = 0; y < down.count; y++) {
    row.fill(0);
    for (let tap = 0; tap < down.taps; tap++) {
      const weight = down.weights[y * down.taps + tap];
      if (weight) addRow(row, source, (down.starts[y] + tap) * across.span, weight);
    }
    narrowRow(row, across, result, y * across.count);
  }
  return result;
}

// The two inner loops are functions of their own, which an engine optimises within a first frame.

/**
 * @param {Float32Array} row
 * @param {Uint8Array} source
 * @param {number} start
 * @param {number} weight
 */
function addRow(row, source, start, weight) {
  for (let x = 0; x < row.length; x++) row[x] += weight * source[start + x];
}

/**
 * @param {Float32Array} row
 * @param {Axis} across
 * @param {Uint8Array} result
 * @param {number} start
 */
function narrowRow(row, { count, taps, starts, weights }, result, start) {
  for (let x = 0, i = 0; x < count; x++) {
    let sum = 0.5;
    for (let at = starts[x], end = at + taps; at < end; at++) sum += weights[i++] * row[at];
    result[start + x] = sum;
  }
}
