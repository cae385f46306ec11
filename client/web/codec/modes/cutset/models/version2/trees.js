/**
 * Reading a few bits from one forward pass of a network, corrected by two hashed contexts.
 *
 * The bits are a path down a bit tree whose nodes are the network's: node 1 asks for the first, and
 * the children of node n are 2n and 2n + 1. While a level learns, the narrow context learns a bias
 * for each node's logit. The wide one is a match model: it predicts the path that it last led to.
 */

import { bitLength, clamp } from "../../../../bits.js";
import { countedBit } from "../../../../entropy/counts.js";
import { keyOf } from "../../../../entropy/hashing.js";
import { probability } from "../../../../entropy/logistic.js";
import { CERTAIN, RangeDecoder } from "../../../../entropy/range-decoder.js";
import * as net from "./network.js";
import * as weights from "./weights.js";

/** @import { Payload } from "../../../../container/packets.js" */

const { contextSums, learn, learnedLogit, learningOutput, storedLogit, sumContexts } = net;
const { NODES, REPAINT, SECOND } = net;
const { MATCH_LENGTHS } = weights;

// A slot of the wide context: a check of the hash, a match length, and the latest path. The length
// is how often that path has come in a row, plus 8 if the context has ever led to another.
const CHECK = 0xfe00;
const LONGER = Uint16Array.from({ length: MATCH_LENGTHS }, (_, n) => (n % 8 < 7 ? n + 1 : n) << 5);

/** The forward passes after which a level's first learning flag is due. */
const FIRST_FLAG = 512;

/** The range decoder of a tile's current payload, and all that gives it probabilities. */
export class TreeModel {
  coder = new RangeDecoder();
  counts = weights.priors.slice();
  /** The recent share of trees that differed from their guess, of `CERTAIN`. */
  misses = 0;
  learns = true;
  #forwardPasses = 0;
  #nextFlag = FIRST_FLAG;
  /** By how much the match has been underrated in the current tree. */
  #matchError = 0;
  #output = new Int16Array(REPAINT * NODES * SECOND);
  #matchWeights = new Int16Array(REPAINT * MATCH_LENGTHS);
  /** A bit for each network whose weights this tile has started from. */
  #adopted = 0;
  #slots;
  #biases;

  /** @param {number} pixels the tile's */
  constructor(pixels) {
    this.#slots = new Uint16Array(1 << clamp(bitLength(pixels) - 4, 13, 18));
    this.#biases = new Int16Array(this.#slots.length + NODES);
  }

  startPayload() {
    this.coder = new RangeDecoder();
    this.learns = true;
    this.#forwardPasses = 0;
    this.#nextFlag = FIRST_FLAG;
  }

  /** Read the learning flag, if one is due. */
  endRow() {
    if (!this.learns || this.#forwardPasses < this.#nextFlag) return;
    const goesOn = this.coder.bit(CERTAIN / 2) === 1;
    if (this.coder.starved) return;
    this.learns = goesOn;
    this.#nextFlag = 4 * this.#forwardPasses;
  }

  /**
   * Get ready to read on, after more bytes or weights have come or another tile has had its turn.
   * @param {Payload} payload
   */
  resume(payload) {
    learningOutput.take(this.#output);
    for (let network = 0; network < REPAINT; network++) {
      if ((this.#adopted >> network) & 1 || !weights.matchWeights[network]) continue;
      const start = network * NODES * SECOND;
      learningOutput.numbers.set(net.storedOutput.subarray(start, start + NODES * SECOND), start);
      this.#matchWeights.set(weights.matchWeights[network], network * MATCH_LENGTHS);
      this.#adopted |= 1 << network;
    }
    this.coder.supply(payload);
  }

  /** @param {number} context */
  counted(context) {
    return countedBit(this.coder, this.counts, context);
  }

  /**
   * Read a path from the latest forward pass, and return it with its first bit lowest.
   * @param {number} network
   * @param {number} root 1, or any node for a lone bit
   * @param {number} depth
   * @param {number} given these bits are not read, since they are those of `guess`
   * @param {number} guess
   * @returns {number}
   */
  readTree(network, root, depth, given, guess) {
    if (this.learns) return this.#readAndLearn(network, root, depth, given, guess);
    let path = 0;
    for (let step = 0, node = root; step < depth; step++) {
      let bit = (guess >> step) & 1;
      if (!((given >> step) & 1)) {
        bit = this.coder.bit(probability(storedLogit(NODES * network + node)));
      }
      node = 2 * node + bit;
      path |= bit << step;
    }
    return path;
  }

  /** @type {TreeModel["readTree"]} */
  #readAndLearn(network, root, depth, given, guess) {
    const { coder } = this;
    const slots = this.#slots;
    const biases = this.#biases;
    const matchWeights = this.#matchWeights;
    sumContexts(network);
    const narrow = (keyOf(contextSums[0], network) >>> 12) & (slots.length - 1);
    const wide = keyOf(contextSums[1], network);
    const place = (wide >>> 12) & (slots.length - 1);
    const check = (wide << 4) & CHECK;
    const slot = slots[place] & ((((slots[place] & CHECK) ^ check) - 1) >> 31);
    const matchLength = (slot >> 5) & 15;
    const own = MATCH_LENGTHS * network + matchLength;
    const shared = MATCH_LENGTHS * network + (matchLength & 8);
    const weight = (matchWeights[own] + matchWeights[shared]) >> 6;
    let matching = matchLength ? -1 : 0;
    let path = 0;
    for (let step = 0, node = root; step < depth; step++) {
      const against = ((slot >> step) & 1) - 1;
      let bit = (guess >> step) & 1;
      if (!((given >> step) & 1)) {
        const correction =
          (((weight ^ against) - against) & matching) + (biases[narrow + node] >> 6);
        const pOne = probability(correction + learnedLogit(NODES * network + node));
        bit = coder.bit(pOne);
        if (coder.fresh) {
          const error = bit * CERTAIN - pOne;
          learn(NODES * network + node, error);
          biases[narrow + node] += (error + 128) >> 8;
          this.#matchError += ((error ^ against) - against) & matching;
        }
      }
      matching &= 0 - (bit ^ (against & 1));
      node = 2 * node + bit;
      path |= bit << step;
    }
    // Only now, since a replay must find what the first attempt found.
    if (coder.fresh) {
      slots[place] = check | LONGER[matching || !slot ? matchLength : 8] | path;
      matchWeights[own] += (this.#matchError + 512) >> 10;
      matchWeights[shared] += (this.#matchError + 128) >> 8;
      this.#matchError = 0;
      this.#forwardPasses++;
    }
    return path;
  }

  /**
   * Count the tree that has just been read towards `misses`.
   * @param {boolean} isMiss
   */
  countMiss(isMiss) {
    if (this.coder.fresh) this.misses += ((isMiss ? CERTAIN : 0) - this.misses) >> 6;
  }
}
