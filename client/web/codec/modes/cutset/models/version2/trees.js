/**
 * Reading a few bits from one look of a network, with what followed the same window before.
 *
 * The bits are a path down a tree whose nodes are the network's: node 1 asks for the first, and the
 * children of node n are 2n and 2n + 1. While a level learns, the narrow context finds how far each
 * node's logit has been off, and the wide one recalls the path that it last led to.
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
const { STREAKS } = weights;

// A slot of the wide context: a check of the hash, a streak, and the latest path. A streak is how
// often that path has come in a row, plus 8 if the context has ever led to another.
const CHECK = 0xfe00;
const LONGER = Uint16Array.from({ length: STREAKS }, (_, n) => (n % 8 < 7 ? n + 1 : n) << 5);

/** The looks after which a level first says whether it goes on learning. */
const FIRST_TRIAL = 512;

/** The range decoder of a tile's current payload, and all that gives it probabilities. */
export class State {
  coder = new RangeDecoder();
  counts = weights.priors.slice();
  /** The recent share of trees that differed from their guess, of `CERTAIN`. */
  misses = 0;
  learns = true;
  #looks = 0;
  #trial = FIRST_TRIAL;
  /** By how much the recall has been underrated in the current tree. */
  #drift = 0;
  #output = new Int16Array(REPAINT * NODES * SECOND);
  #trust = new Int16Array(REPAINT * STREAKS);
  /** A bit for each network whose weights this tile has started from. */
  #adopted = 0;
  #slots;
  #leanings;

  /** @param {number} pixels the tile's */
  constructor(pixels) {
    this.#slots = new Uint16Array(1 << clamp(bitLength(pixels) - 4, 13, 18));
    this.#leanings = new Int16Array(this.#slots.length + NODES);
  }

  startPayload() {
    this.coder = new RangeDecoder();
    this.learns = true;
    this.#looks = 0;
    this.#trial = FIRST_TRIAL;
  }

  /** Read whether learning goes on, if that is due. */
  endRow() {
    if (!this.learns || this.#looks < this.#trial) return;
    const goesOn = this.coder.bit(CERTAIN / 2) === 1;
    if (this.coder.starved) return;
    this.learns = goesOn;
    this.#trial = 4 * this.#looks;
  }

  /**
   * Get ready to read on, after more bytes or weights have come or another tile has had its turn.
   * @param {Payload} payload
   */
  resume(payload) {
    learningOutput.take(this.#output);
    for (let network = 0; network < REPAINT; network++) {
      if ((this.#adopted >> network) & 1 || !weights.trust[network]) continue;
      const start = network * NODES * SECOND;
      learningOutput.numbers.set(net.storedOutput.subarray(start, start + NODES * SECOND), start);
      this.#trust.set(weights.trust[network], network * STREAKS);
      this.#adopted |= 1 << network;
    }
    this.coder.supply(payload);
  }

  /** @param {number} context */
  counted(context) {
    return countedBit(this.coder, this.counts, context);
  }

  /**
   * Read a path from the latest look, and return it with its first bit lowest.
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

  /** @type {State["readTree"]} */
  #readAndLearn(network, root, depth, given, guess) {
    const { coder } = this;
    const slots = this.#slots;
    const leanings = this.#leanings;
    const trust = this.#trust;
    sumContexts(network);
    const narrow = (keyOf(contextSums[0], network) >>> 12) & (slots.length - 1);
    const wide = keyOf(contextSums[1], network);
    const place = (wide >>> 12) & (slots.length - 1);
    const check = (wide << 4) & CHECK;
    const slot = slots[place] & ((((slots[place] & CHECK) ^ check) - 1) >> 31);
    const streak = (slot >> 5) & 15;
    const own = STREAKS * network + streak;
    const shared = STREAKS * network + (streak & 8);
    const belief = (trust[own] + trust[shared]) >> 6;
    let holds = streak ? -1 : 0;
    let path = 0;
    for (let step = 0, node = root; step < depth; step++) {
      const against = ((slot >> step) & 1) - 1;
      let bit = (guess >> step) & 1;
      if (!((given >> step) & 1)) {
        const remembered =
          (((belief ^ against) - against) & holds) + (leanings[narrow + node] >> 6);
        const chance = probability(remembered + learnedLogit(NODES * network + node));
        bit = coder.bit(chance);
        if (coder.fresh) {
          const error = bit * CERTAIN - chance;
          learn(NODES * network + node, error);
          leanings[narrow + node] += (error + 128) >> 8;
          this.#drift += ((error ^ against) - against) & holds;
        }
      }
      holds &= 0 - (bit ^ (against & 1));
      node = 2 * node + bit;
      path |= bit << step;
    }
    // Only now, since a replay must find what the first attempt found.
    if (coder.fresh) {
      slots[place] = check | LONGER[holds || !slot ? streak : 8] | path;
      trust[own] += (this.#drift + 512) >> 10;
      trust[shared] += (this.#drift + 128) >> 8;
      this.#drift = 0;
      this.#looks++;
    }
    return path;
  }

  /**
   * Count the tree that has just been read towards `misses`.
   * @param {boolean} isMiss
   */
  noteMiss(isMiss) {
    if (this.coder.fresh) this.misses += ((isMiss ? CERTAIN : 0) - this.misses) >> 6;
  }
}
