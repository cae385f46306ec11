/** A small integer network, which gives the logit of a bit from a window and twelve cues. */

import { clamp, lowest } from "../bits.js";

/** @import { WeightsFile } from "./weights.js" */

export const LANES = 16;
export const CUES = 12;
export const HEADS = 10;
export const SECOND = 16;
export const CONTEXTS = 3;

const INPUT_LANES = 13;
const CUE_VALUES = 64;
const FIRST = 32;
const MOST_UNIT = 4095;

// The first layer is a sum of rows: one for each byte of the window, and one for each cue.
// A row holds two units in each 32-bit word, so that one addition serves both.
const ROW = FIRST / 2;
const BYTES = 2 * INPUT_LANES;
const CUE_ROWS = 256 * BYTES;

const chosenRows = new Int32Array(BYTES + CUES);
const first = new Int32Array(ROW);

/** The second layer's units in the latest prediction. */
export const units = new Int32Array(SECOND);

/**
 * The networks of a weights file, and the priors of its counted contexts.
 * @param {WeightsFile} file
 */
export function readNetworks(file) {
  const [count, contexts] = file.int16(2);
  /** @type {<T>(read: () => T) => T[]} */
  const each = (read) => Array.from({ length: count }, read);
  const window = each(() => file.int8(16 * INPUT_LANES * FIRST));
  const cues = each(() => file.int8(CUES * CUE_VALUES * FIRST));
  const second = each(() => file.int8(HEADS * FIRST * SECOND));
  const bias = each(() => file.int16(HEADS * SECOND));
  const output = each(() => file.int16(HEADS * SECOND));
  const masks = each(() => file.int16(CONTEXTS * LANES));
  const networks = window.map((_, n) => ({
    rows: sumRows(window[n], cues[n]),
    second: second[n],
    bias: bias[n],
    output: Int32Array.from(output[n], (weight) => 512 * weight),
    masks: masks[n],
  }));
  return { networks, priors: file.int32(2 * contexts) };
}

/** @typedef {ReturnType<typeof readNetworks>} Trained */
/** @typedef {Trained["networks"][number]} Network */

/**
 * @param {Int8Array} window
 * @param {Int8Array} cues
 */
function sumRows(window, cues) {
  const rows = new Int32Array((CUE_ROWS + CUES * CUE_VALUES) * ROW);
  for (let byte = 0; byte < BYTES; byte++) {
    for (let value = 1; value < 256; value++) {
      const row = (value * BYTES + byte) * ROW;
      const rest = ((value & (value - 1)) * BYTES + byte) * ROW;
      const input = (8 * byte + lowest(value)) * FIRST;
      for (let i = 0; i < ROW; i++) {
        rows[row + i] = rows[rest + i] + window[input + 2 * i] + (window[input + 2 * i + 1] << 16);
      }
    }
  }
  for (let i = 0; i < cues.length / 2; i++) {
    rows[CUE_ROWS * ROW + i] = 4 * (cues[2 * i] + (cues[2 * i + 1] << 16));
  }
  return rows;
}

/**
 * The log odds of a 1, in 32nds.
 * @param {Network} network
 * @param {number} head
 * @param {Int16Array} window
 * @param {Uint8Array} cues
 * @param {Int32Array} output the network's output weights, as stored or as they have learned
 */
export function logit(network, head, window, cues, output) {
  let count = 0;
  for (let lane = 0; lane < INPUT_LANES; lane++) {
    const low = window[lane] & 0xff;
    const high = (window[lane] >> 8) & 0xff;
    if (low) chosenRows[count++] = (low * BYTES + 2 * lane) * ROW;
    if (high) chosenRows[count++] = (high * BYTES + 2 * lane + 1) * ROW;
  }
  for (let cue = 0; cue < CUES; cue++) {
    chosenRows[count++] = (CUE_ROWS + cue * CUE_VALUES + cues[cue]) * ROW;
  }
  first.fill(0);
  const { rows, second, bias } = network;
  for (let r = 0; r < count; r++) for (let i = 0; i < ROW; i++) first[i] += rows[chosenRows[r] + i];
  for (let j = 0; j < SECOND; j++) units[j] = 32 * bias[head * SECOND + j];
  for (let i = 0; i < FIRST; i++) {
    const unit = i & 1 ? (first[i >> 1] + 0x8000) >> 16 : (first[i >> 1] << 16) >> 16;
    if (unit > 0) for (let j = 0; j < SECOND; j++) units[j] += unit * second[(head * FIRST + i) * SECOND + j];
  }
  let sum = 1024;
  for (let j = 0; j < SECOND; j++) {
    units[j] = clamp(units[j] >> 2, 0, MOST_UNIT);
    sum += units[j] * (output[head * SECOND + j] >> 8);
  }
  return sum >> 11;
}
