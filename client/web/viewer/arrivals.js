/** When each byte of a download came, and where its levels ended. */

export class ArrivalLog {
  bytes = 0;
  /** @type {import("../net/transfer.js").Chunk[]} */
  chunks = [];
  /** @type {Map<number, number[]>} for each tile and level, the byte at which its latest chunk ended */
  #ends = new Map();
  /** @type {{ bytes: number, seconds: number }[]} */
  #arrivals = [];
  #seconds = 0;
  /** @type {number | null} since when the next chunk has been awaited */
  #since = null;

  /**
   * The clock starts with the first chunk, so the wait for a server to begin does not count.
   * @param {import("../net/transfer.js").Chunk} chunk
   */
  add(chunk) {
    const { data, tile = 0, level = 0 } = chunk;
    const [now, ends] = [performance.now() / 1000, this.#ends.get(tile) ?? []];
    ends[level] = this.bytes + data.length;
    this.#ends.set(tile, ends);
    this.chunks.push(chunk);
    this.#seconds += now - (this.#since ?? now);
    this.#since = now;
    this.bytes += data.length;
    this.#arrivals.push({ bytes: this.bytes, seconds: this.#seconds });
  }

  /**
   * For each level but the latest, the byte by which some tiles had all they have of it.
   * @param {number[]} tiles
   */
  levelEnds(tiles) {
    /** @type {number[]} */
    const ends = [];
    for (const tile of tiles) {
      this.#ends.get(tile)?.forEach((end, level) => {
        ends[level] = Math.max(ends[level] ?? 0, end);
      });
    }
    for (let level = 1; level < ends.length; level++)
      ends[level] = Math.max(ends[level], ends[level - 1]);
    return ends.slice(0, -1);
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
