/** The trained model's coding step: recall, predict, read and learn. */

import { countedBit } from "./counts.js";
import { asCue, countOf, Memory } from "./hashed-contexts.js";
import { probability } from "./logistic.js";
import * as networks from "./network.js";
import { CERTAIN, RangeDecoder } from "./range-decoder.js";

/** @import { Payload } from "../container/packets.js" */

// V8 folds a module's own constants into its code, but looks imported ones up at every use.
const { CONTEXTS, NETWORKS, features, learn, learnedLogit, learningOutput, storedOutput } =
  networks;

const OWN_CUES = 8;
const LEANING_BITS = 14;

/** The range decoder of a tile's current payload, and all that gives it probabilities. */
export class NetworkModel {
  coder = new RangeDecoder();
  #counts;
  #memory;
  #first;
  #output = storedOutput.slice();
  #letdowns = new Int32Array(NETWORKS);
  #leanings = new Int16Array(1 << LEANING_BITS);

  /**
   * @param {Int32Array} priors
   * @param {number} pixels the tile's
   * @param {number} [first] as given to `loadNetworks`
   */
  constructor(priors, pixels, first = 0) {
    this.#first = first;
    this.#counts = new Float64Array(priors);
    this.#memory = new Memory(pixels);
  }

  startPayload() {
    this.coder = new RangeDecoder();
  }

  /**
   * Get ready to read on, after more bytes have come or another tile has had its turn.
   * @param {Payload} payload
   */
  resume(payload) {
    learningOutput.take(this.#output);
    this.coder.supply(payload);
  }

  /** @param {number} context */
  counted(context) {
    return countedBit(this.coder, this.#counts, context);
  }

  /**
   * Read the bit that a network predicts from `window` and the first eight `features`.
   * @param {number} network
   * @param {number} head
   */
  predicted(network, head) {
    const memory = this.#memory;
    memory.recall(network, this.#first);
    features[OWN_CUES] = Math.min(this.#letdowns[network] >> 9, 15);
    for (let c = 0; c < CONTEXTS; c++) features[OWN_CUES + 1 + c] = asCue(memory.recalled[c]);

    const place = memory.keys[0] >>> (32 - LEANING_BITS);
    const z = learnedLogit(this.#first + network, head) + ((this.#leanings[place] + 32) >> 6);
    const p = probability(z);
    const bit = this.coder.bit(p);
    if (!this.coder.fresh) return bit;

    const error = CERTAIN * bit - p;
    learn(this.#first + network, head, error);
    this.#leanings[place] += (error + 256) >> 9;
    memory.remember(bit);
    const isNew = countOf(memory.recalled[1], bit) === 0;
    if (isNew !== (countOf(memory.recalled[1], 1 - bit) === 0)) {
      this.#letdowns[network] += ((isNew ? CERTAIN : 0) - this.#letdowns[network]) >> 8;
    }
    return bit;
  }
}
