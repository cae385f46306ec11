/** All chunks of one download, and a picture that can seek to any byte among them. */

/** @import { Chunk } from "../net/transfer.js" */
/** @import { RenderParams, Picture, State } from "./types.js" */

// Bytes that come faster than they can be decoded are shown in batches, so coarse levels come first.
const FIRST_BATCH = 32_768;
const BATCH_GROWTH = 4;
const LOAD_RETRIES = 4;
const FIRST_PAUSE = 250; // milliseconds

/** @template {Picture} P */
export class SeekableBuffer {
  /** @type {Chunk[]} */
  chunks = [];
  #newPicture;
  /** @type {number[]} the byte at which each level ends, as far as that has been seen */
  #levelEnds = [];
  /** @type {State["error"]} */
  #error = null;
  /** @type {State["error"]} */
  #loadError = null;
  #batchEnd = FIRST_BATCH;
  #isAtBatchEnd = false;
  #position = 0; // the bytes that the picture has had,
  #chunkIndex = 0; // which are this many chunks
  #chunkOffset = 0; // and this much of the next

  /** @param {() => P} newPicture */
  constructor(newPicture) {
    this.#newPicture = newPicture;
    this.picture = newPicture();
  }

  /** @returns {State} */
  get state() {
    const { state } = this.picture;
    const isBehind = state.isBehind || this.#isAtBatchEnd;
    const isWaiting = state.isWaiting && !this.#loadError;
    const error = this.#loadError ?? (isWaiting ? null : this.#error);
    return { bytes: this.#position, ...state, isBehind, isWaiting, error };
  }

  /** The chunks that the picture has consumed. */
  get consumed() {
    const consumed = this.chunks.slice(0, this.#chunkIndex);
    const next = this.chunks[this.#chunkIndex];
    return this.#chunkOffset
      ? [...consumed, { ...next, data: next.data.subarray(0, this.#chunkOffset) }]
      : consumed;
  }

  /**
   * Move towards the byte or level that `params` asks for, by one batch at most. No decoder runs
   * backwards, so seeking back starts again from the first byte.
   * @param {RenderParams} params
   * @param {boolean} [inBatches] false to go all the way
   */
  async seek({ bytes = Infinity, level = Infinity }, inBatches = true) {
    if (!this.picture.state.isBehind) {
      this.#batchEnd = Math.max(this.#batchEnd, BATCH_GROWTH * this.#position);
    }
    const total = this.chunks.reduce((sum, { data }) => sum + data.length, 0);
    if (!inBatches || total < 2 * this.#batchEnd) {
      this.#batchEnd = Math.max(this.#batchEnd, total + 1);
    }
    const goal = () => Math.min(bytes, this.#levelEnds[level] ?? Infinity, this.#batchEnd);
    while (this.#position !== goal()) {
      if (this.#position > goal()) this.reset();
      else if (this.#chunkIndex === this.chunks.length || this.#error) break;
      else this.#feed(goal() - this.#position);
    }
    this.#isAtBatchEnd = this.#position === this.#batchEnd;
    await this.picture.ready();
  }

  /** Wait for the next file that the picture lacks. A failed download is tried a few times. */
  async wait() {
    for (let failures = 0; ; failures++) {
      try {
        return await this.picture.loadNext?.();
      } catch (error) {
        if (failures === LOAD_RETRIES) {
          const message = `a file of the decoder cannot be loaded: ${/** @type {Error} */ (error).message}`;
          this.#loadError = { name: "ConnectionFailedError", message };
          return;
        }
        await new Promise((resolve) => setTimeout(resolve, FIRST_PAUSE * 2 ** failures));
      }
    }
  }

  /** Drop the picture and its memory. The chunks stay. */
  reset() {
    this.picture = this.#newPicture();
    this.#error = null;
    this.#position = this.#chunkIndex = this.#chunkOffset = 0;
  }

  /** @param {number} maxBytes */
  #feed(maxBytes) {
    const chunk = this.chunks[this.#chunkIndex];
    const data = chunk.data.subarray(this.#chunkOffset, this.#chunkOffset + maxBytes);
    this.#position += data.length;
    this.#chunkOffset += data.length;
    if (this.#chunkOffset === chunk.data.length)
      [this.#chunkIndex, this.#chunkOffset] = [this.#chunkIndex + 1, 0];
    try {
      for (const { level, end } of this.picture.add({ ...chunk, data })) {
        this.#levelEnds[level] = end;
      }
    } catch (error) {
      const { name, message } = /** @type {Error} */ (error);
      this.#error = { name, message }; // what came before it can still be drawn
    }
  }
}
