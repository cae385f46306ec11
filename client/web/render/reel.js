/** All chunks of one download, and a picture that can be wound to any byte among them. */

/** @import { Chunk } from "../net/download.js" */
/** @import { Look, Picture, State } from "./types.js" */

// Bytes that come faster than they can be decoded are shown in strides, so coarse comes first.
const FIRST_STRIDE = 32_768;
const STRIDE_GROWTH = 4;
const LOAD_RETRIES = 4;
const FIRST_PAUSE = 250; // milliseconds

/** @template {Picture} P */
export class Reel {
  /** @type {Chunk[]} */
  chunks = [];
  #newPicture;
  /** @type {number[]} the byte at which each level ends, as far as that has been seen */
  #levelEnds = [];
  /** @type {State["error"]} */
  #error = null;
  /** @type {State["error"]} */
  #loadError = null;
  #strideEnd = FIRST_STRIDE;
  #hasStoppedShort = false;
  #position = 0; // the bytes that the picture has had,
  #next = 0; // which are this many chunks
  #into = 0; // and this much of the next

  /** @param {() => P} newPicture */
  constructor(newPicture) {
    this.#newPicture = newPicture;
    this.picture = newPicture();
  }

  /** @returns {State} */
  get state() {
    const { state } = this.picture;
    const isBehind = state.isBehind || this.#hasStoppedShort;
    const isWaiting = state.isWaiting && !this.#loadError;
    const error = this.#loadError ?? (isWaiting ? null : this.#error);
    return { bytes: this.#position, ...state, isBehind, isWaiting, error };
  }

  /** The chunks that the picture has had. */
  get played() {
    const played = this.chunks.slice(0, this.#next);
    const next = this.chunks[this.#next];
    return this.#into ? [...played, { ...next, data: next.data.subarray(0, this.#into) }] : played;
  }

  /**
   * Wind as far as a look allows, by one stride at most. No decoder runs backwards, so winding
   * back starts again.
   * @param {Look} look
   */
  async wind({ bytes = Infinity, level = Infinity }) {
    if (!this.picture.state.isBehind) {
      this.#strideEnd = Math.max(this.#strideEnd, STRIDE_GROWTH * this.#position);
    }
    const total = this.chunks.reduce((sum, { data }) => sum + data.length, 0);
    if (total < 2 * this.#strideEnd) this.#strideEnd = Math.max(this.#strideEnd, total + 1);
    const goal = () => Math.min(bytes, this.#levelEnds[level] ?? Infinity, this.#strideEnd);
    while (this.#position !== goal()) {
      if (this.#position > goal()) this.rewind();
      else if (this.#next === this.chunks.length || this.#error) break;
      else this.#step(goal() - this.#position);
    }
    this.#hasStoppedShort = this.#position === this.#strideEnd;
    await this.picture.ready();
  }

  /** Wait for the next file that the picture lacks. A bad link gets a few tries. */
  async wait() {
    for (let failures = 0; ; failures++) {
      try {
        return await this.picture.loadNext?.();
      } catch (error) {
        const { name, message } = /** @type {Error} */ (error);
        if (failures === LOAD_RETRIES) {
          this.#loadError = { name, message };
          return;
        }
        await new Promise((resolve) => setTimeout(resolve, FIRST_PAUSE * 2 ** failures));
      }
    }
  }

  /** Drop the picture and its memory. The chunks stay. */
  rewind() {
    this.picture = this.#newPicture();
    this.#error = null;
    this.#position = this.#next = this.#into = 0;
  }

  /** @param {number} most bytes */
  #step(most) {
    const chunk = this.chunks[this.#next];
    const data = chunk.data.subarray(this.#into, this.#into + most);
    this.#position += data.length;
    this.#into += data.length;
    if (this.#into === chunk.data.length) [this.#next, this.#into] = [this.#next + 1, 0];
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
