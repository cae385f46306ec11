/** Where a parser waits for bytes, so that it reads top to bottom however they are cut. */

/**
 * A parsing step. It yields while it waits for bytes, and returns what it has read.
 * @template T
 * @typedef {Generator<void, T, void>} Reading
 */

/** The latest chunk. A parser uses all of it up before it waits, so nothing is kept. */
export class Inbox {
  /** @type {Uint8Array} */
  #chunk = new Uint8Array(0);
  #used = 0;

  /** The bytes of the chunk that have not been read. */
  get unread() {
    return this.#chunk.length - this.#used;
  }

  /** @param {Uint8Array} chunk */
  put(chunk) {
    this.#chunk = chunk;
    this.#used = 0;
  }

  /** @returns {Reading<void>} */
  *wait() {
    while (!this.unread) yield;
  }

  /** @returns {Reading<number>} */
  *byte() {
    yield* this.wait();
    return this.#chunk[this.#used++];
  }

  /**
   * At least one byte and at most `most`, valid until the next wait.
   * @param {number} most
   * @returns {Reading<Uint8Array>}
   */
  *some(most) {
    yield* this.wait();
    const start = this.#used;
    this.#used += Math.min(most, this.unread);
    return this.#chunk.subarray(start, this.#used);
  }

  /**
   * A check of `size` bytes, high byte first.
   * @param {number} size
   * @returns {Reading<number>}
   */
  *check(size) {
    let value = 0;
    for (let i = 0; i < size; i++) value = 256 * value + (yield* this.byte());
    return value;
  }
}
