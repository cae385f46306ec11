/** The trained model's coding step: recall, predict, read and learn. */

import { clamp } from "../bits.js";
import { countedBit } from "./counts.js";
import { asCue, countOf, Memory } from "./memory.js";
import { CONTEXTS, CUES, LANES, logit, SECOND, units } from "./network.js";
import { CERTAIN, RangeDecoder } from "./range-decoder.js";

/** @import { Trained } from "./network.js" */

const OWN_CUES = 8;
const MOST_LOGIT = 383;
const MOST_OUTPUT = 1 << 19;
const LEANING_BITS = 14;

/** The inputs of the next prediction. The caller fills in the window and the first eight cues. */
export const window = new Int16Array(LANES);
export const cues = new Uint8Array(CUES);

/** The probability of each logit, from `-MOST_LOGIT` on. */
const LOGISTIC = new Uint16Array(2 * MOST_LOGIT + 1);
for (let z = 0, odds = 1n << 32n; z <= MOST_LOGIT; z++, odds = (odds * 4162825044n) >> 32n) {
  const low = Math.max(Number((odds << 16n) / ((1n << 32n) + odds)), 1);
  LOGISTIC[MOST_LOGIT - z] = low;
  LOGISTIC[MOST_LOGIT + z] = CERTAIN - low;
}

/** The range decoder of a tile's current payload, and all that gives it probabilities. */
export class Model {
  coder = new RangeDecoder();
  #networks;
  #counts;
  #memory;
  #outputs;
  #letdowns;
  #leanings = new Int16Array(1 << LEANING_BITS);

  /**
   * @param {Trained} trained
   * @param {number} pixels the tile's
   */
  constructor({ networks, priors }, pixels) {
    this.#networks = networks;
    this.#counts = Float64Array.from(priors);
    this.#memory = new Memory(pixels);
    this.#outputs = networks.map((network) => network.output.slice());
    this.#letdowns = new Int32Array(networks.length);
  }

  startPayload() {
    this.coder = new RangeDecoder();
  }

  /** @param {number} context */
  counted(context) {
    return countedBit(this.coder, this.#counts, context);
  }

  /**
   * Read the bit that a network predicts from `window` and `cues`.
   * @param {number} number the network's
   * @param {number} head
   */
  predicted(number, head) {
    const network = this.#networks[number];
    const output = this.#outputs[number];
    const memory = this.#memory;
    memory.recall(number, network.masks, window);
    cues[OWN_CUES] = Math.min(this.#letdowns[number] >> 9, 15);
    for (let c = 0; c < CONTEXTS; c++) cues[OWN_CUES + 1 + c] = asCue(memory.recalled[c]);

    const place = memory.keys[0] >>> (32 - LEANING_BITS);
    const z = logit(network, head, window, cues, output) + ((this.#leanings[place] + 32) >> 6);
    const p = LOGISTIC[MOST_LOGIT + clamp(z, -MOST_LOGIT, MOST_LOGIT)];
    const bit = this.coder.bit(p);
    if (!this.coder.fresh) return bit;

    const error = CERTAIN * bit - p;
    for (let j = 0; j < SECOND; j++) {
      const weight = output[head * SECOND + j] + ((units[j] * (error >> 1) + 8192) >> 14);
      output[head * SECOND + j] = clamp(weight, -MOST_OUTPUT, MOST_OUTPUT);
    }
    this.#leanings[place] += (error + 256) >> 9;
    memory.remember(bit);
    const isNew = countOf(memory.recalled[1], bit) === 0;
    if (isNew !== (countOf(memory.recalled[1], 1 - bit) === 0)) {
      this.#letdowns[number] += ((isNew ? CERTAIN : 0) - this.#letdowns[number]) >> 8;
    }
    return bit;
  }

  /**
   * The logit of `window` and all twelve `cues` by the stored weights, with nothing learned.
   * @param {number} number the network's
   * @param {number} head
   */
  storedLogit(number, head) {
    const network = this.#networks[number];
    return logit(network, head, window, cues, network.output);
  }
}
