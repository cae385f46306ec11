/** When each byte of a download came, and where its levels ended. */

export class ArrivalLog {
  bytes = 0;
  /** @type {number[]} for each level, the byte at which the first chunk of a finer one began */
  levelEnds = [];
  /** @type {{ bytes: number, seconds: number }[]} */
  #arrivals = [];
  #seconds = 0;
  /** @type {number | null} since when the next chunk has been awaited */
  #since = null;

  /**
   * The clock starts with the first chunk, so the wait for a server to begin does not count.
   * @param {import("../net/transfer.js").Chunk} chunk
   */
  add({ data, level = 0 }) {
    const now = performance.now() / 1000;
    while (this.levelEnds.length < level) this.levelEnds.push(this.bytes);
    this.#seconds += now - (this.#since ?? now);
    this.#since = now;
    this.bytes += data.length;
    this.#arrivals.push({ bytes: this.bytes, seconds: this.#seconds });
  }

  /** A new request begins, so the time since the last chunk was a pause. */
  resume() {
    if (this.#since !== null) this.#since = performance.now() / 1000;
  }

  /** Stop the clock until the next chunk. */
  suspend() {
    this.#since = null;
  }

  /** @param {number} bytes */
  secondsAt(bytes) {
    if (bytes >= this.bytes) return this.#seconds;
    return this.#arrivals.find((arrival) => arrival.bytes >= bytes)?.seconds ?? 0;
  }
}
