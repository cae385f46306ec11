/** The trained model's coding step: look up, predict, read and learn. */

import { countedBit } from "./counts.js";
import { asFeature, countOf, HashedContexts } from "./hashed-contexts.js";
import { probability } from "./logistic.js";
import * as networks from "./network.js";
import { CERTAIN, RangeDecoder } from "./range-decoder.js";

/** @import { Payload } from "../container/packets.js" */

// V8 folds a module's own constants into its code, but looks imported ones up at every use.
const { CONTEXTS, NETWORKS, features, learn, learnedLogit, learningOutput, storedOutput } =
  networks;

const OWN_FEATURES = 8;
const BIAS_BITS = 14;

/** The range decoder of a tile's current payload, and all that gives it probabilities. */
export class NetworkModel {
  coder = new RangeDecoder();
  #counts;
  #contexts;
  #first;
  #output = storedOutput.slice();
  #missRates = new Int32Array(NETWORKS);
  #biases = new Int16Array(1 << BIAS_BITS);

  /**
   * @param {Int32Array} priors
   * @param {number} pixels the tile's
   * @param {number} [first] as given to `loadNetworks`
   */
  constructor(priors, pixels, first = 0) {
    this.#first = first;
    this.#counts = new Float64Array(priors);
    this.#contexts = new HashedContexts(pixels);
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
    const contexts = this.#contexts;
    contexts.lookUp(network, this.#first);
    features[OWN_FEATURES] = Math.min(this.#missRates[network] >> 9, 15);
    for (let c = 0; c < CONTEXTS; c++)
      features[OWN_FEATURES + 1 + c] = asFeature(contexts.current[c]);

    const place = contexts.keys[0] >>> (32 - BIAS_BITS);
    const z = learnedLogit(this.#first + network, head) + ((this.#biases[place] + 32) >> 6);
    const p = probability(z);
    const bit = this.coder.bit(p);
    if (!this.coder.fresh) return bit;

    const error = CERTAIN * bit - p;
    learn(this.#first + network, head, error);
    this.#biases[place] += (error + 256) >> 9;
    contexts.update(bit);
    const isNew = countOf(contexts.current[1], bit) === 0;
    if (isNew !== (countOf(contexts.current[1], 1 - bit) === 0)) {
      this.#missRates[network] += ((isNew ? CERTAIN : 0) - this.#missRates[network]) >> 8;
    }
    return bit;
  }
}
