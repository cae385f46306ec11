/** Raw LZMA with lc = 3, lp = 0 and pb = 0, decoded as far as the bytes so far go. */

const STATES = 12;
const LITERAL_STATES = 7;
const END_MARKER = 0xffffffff;
const [MIN_WINDOW, MAX_WINDOW] = [1 << 12, 1 << 23];

// Where each kind of probability begins. A length has two choices, then trees of 3, 3 and 8 bits.
const [IS_MATCH, IS_REPEAT, IS_OLDER, IS_LONG, IS_THIRD, IS_FOURTH] = [0, 1, 2, 3, 4, 5].map(
  (row) => row * STATES,
);
const MATCH_LENGTH = 6 * STATES;
const REPEAT_LENGTH = MATCH_LENGTH + 274;
const SLOT = REPEAT_LENGTH + 274;
const NEAR_BITS = SLOT + 4 * 64;
const ALIGN = NEAR_BITS + 128;
const LITERAL = ALIGN + 16;

export class Lzma {
  /** The bytes of `output` that are there. */
  length = 0;
  isEnded = false;
  /** The input was no LZMA, or had more than `output` holds. */
  isInvalid = false;
  #window = MIN_WINDOW;
  #probabilities = new Uint16Array(LITERAL + 8 * 768).fill(1024);
  #state = 0;
  /** The latest four distances, each less one. */
  #distances = [0, 0, 0, 0];
  /** @type {Uint8Array} */
  #input = new Uint8Array(0);
  #position = 0;
  #range = 0xffffffff;
  #code = 0;
  /** @type {number[]} each probability that the current symbol has changed, and what it was */
  #changes = [];

  /** @param {number} size */
  constructor(size) {
    this.output = new Uint8Array(size);
    while (this.#window <= size && this.#window < MAX_WINDOW) this.#window *= 2;
  }

  /** @param {Uint8Array} input all bytes so far */
  read(input) {
    this.#input = input;
    this.isInvalid ||= input[0] > 0;
    if (input.length < 5) return;
    for (; this.#position < 5; this.#position++) {
      this.#code = ((this.#code << 8) | input[this.#position]) >>> 0;
    }
    while (!this.isEnded && !this.isInvalid) {
      const [position, range, code] = [this.#position, this.#range, this.#code];
      this.#changes.length = 0;
      if (this.#bit(IS_MATCH + this.#state) ? this.#readMatch() : this.#readLiteral()) continue;
      // The symbol is taken back, and read again when more bytes have come.
      [this.#position, this.#range, this.#code] = [position, range, code];
      for (let i = this.#changes.length - 2; i >= 0; i -= 2) {
        this.#probabilities[this.#changes[i]] = this.#changes[i + 1];
      }
      return;
    }
  }

  get #isStarved() {
    return this.#position > this.#input.length;
  }

  #readLiteral() {
    const { output, length } = this;
    const start = LITERAL + 768 * (length ? output[length - 1] >> 5 : 0);
    const matched = output[length - 1 - this.#distances[0]];
    let [symbol, agrees] = [1, this.#state >= LITERAL_STATES];
    for (let shift = 7; shift >= 0; shift--) {
      const expected = (matched >> shift) & 1;
      const bit = this.#bit(start + (agrees ? 256 * (1 + expected) : 0) + symbol);
      symbol = 2 * symbol + bit;
      agrees &&= bit === expected;
    }
    if (this.#isStarved) return false;
    this.isInvalid = length === output.length;
    output[this.length++] = symbol;
    this.#state = this.#state < 4 ? 0 : this.#state - (this.#state < 10 ? 3 : 6);
    return true;
  }

  #readMatch() {
    const state = this.#state;
    const isRepeat = this.#bit(IS_REPEAT + state);
    let [rank, isShort] = [3, false];
    if (isRepeat && !this.#bit(IS_OLDER + state)) {
      [rank, isShort] = [0, !this.#bit(IS_LONG + state)];
    } else if (isRepeat) {
      rank = this.#bit(IS_THIRD + state) ? 2 + this.#bit(IS_FOURTH + state) : 1;
    }
    const count = isShort ? 1 : 2 + this.#readLength(isRepeat ? REPEAT_LENGTH : MATCH_LENGTH);
    const distance = isRepeat ? this.#distances[rank] : this.#readDistance(count);
    if (distance === END_MARKER) this.#normalise();
    if (this.#isStarved) return false;

    const { output, length } = this;
    this.isEnded = distance === END_MARKER && this.#code === 0;
    const fits = distance < Math.min(length, this.#window) && length + count <= output.length;
    this.isInvalid = !fits && !this.isEnded;
    if (!fits) return true;
    for (let i = length; i < length + count; i++) output[i] = output[i - 1 - distance];
    this.length += count;
    this.#distances.copyWithin(1, 0, rank)[0] = distance;
    const early = isShort ? 9 : isRepeat ? 8 : 7;
    this.#state = state < LITERAL_STATES ? early : isRepeat ? 11 : 10;
    return true;
  }

  /** @param {number} start */
  #readLength(start) {
    if (!this.#bit(start)) return this.#tree(start + 2, 3);
    return this.#bit(start + 1) ? 16 + this.#tree(start + 18, 8) : 8 + this.#tree(start + 10, 3);
  }

  /** @param {number} count the match's length */
  #readDistance(count) {
    const slot = this.#tree(SLOT + 64 * Math.min(count - 2, 3), 6);
    if (slot < 4) return slot;
    const bits = (slot >> 1) - 1;
    const least = (2 + (slot & 1)) * 2 ** bits;
    if (slot < 14) return least + this.#tree(NEAR_BITS + least - slot, bits, true);
    let middle = 0;
    for (let i = 4; i < bits; i++) {
      this.#normalise();
      this.#range >>>= 1;
      const bit = Number(this.#code >= this.#range);
      this.#code -= bit * this.#range;
      middle = 2 * middle + bit;
    }
    return least + 16 * middle + this.#tree(ALIGN, 4, true);
  }

  /**
   * @param {number} start
   * @param {number} bits
   * @param {boolean} [isReversed] the lowest bit comes first
   */
  #tree(start, bits, isReversed) {
    let [node, reversed] = [1, 0];
    for (let i = 0; i < bits; i++) {
      node = 2 * node + this.#bit(start + node);
      reversed |= (node & 1) << i;
    }
    return isReversed ? reversed : node - (1 << bits);
  }

  /** @param {number} index */
  #bit(index) {
    this.#normalise();
    const probability = this.#probabilities[index];
    const bound = (this.#range >>> 11) * probability;
    const bit = Number(this.#code >= bound);
    this.#changes.push(index, probability);
    this.#probabilities[index] = bit
      ? probability - (probability >> 5)
      : probability + ((2048 - probability) >> 5);
    this.#range = bit ? this.#range - bound : bound;
    this.#code -= bit * bound;
    return bit;
  }

  #normalise() {
    if (this.#range >= 1 << 24) return;
    this.#range *= 256;
    this.#code = ((this.#code << 8) | this.#input[this.#position++]) >>> 0;
  }
}
