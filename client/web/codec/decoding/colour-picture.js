/** A tile's picture in colour and scan mode: its channels, and what a caller gets of them. */

/** @import { Rows } from "../modes/index.js" */

export class ColourPicture {
  #data;
  #width;
  #channels;

  /**
   * @param {Uint8Array} data the tile's brightnesses
   * @param {number} width
   * @param {number} channels
   */
  constructor(data, width, channels) {
    this.#data = data;
    this.#width = width;
    this.#channels = channels;
    /** What the mode draws: all channels of one pixel after another. */
    this.samples = new Uint8Array(channels * data.length);
    this.rgba = new Uint8ClampedArray(4 * data.length);
  }

  /**
   * Bring `rgba` and the brightnesses up to date with the samples.
   * @param {Rows} rows
   */
  update({ top, bottom }) {
    const [{ samples, rgba }, data, channels] = [this, this.#data, this.#channels];
    const step = channels > 2 ? 1 : 0;
    for (let i = top * this.#width; i < bottom * this.#width; i++) {
      const red = samples[channels * i];
      const green = samples[channels * i + step];
      const blue = samples[channels * i + 2 * step];
      rgba[4 * i] = red;
      rgba[4 * i + 1] = green;
      rgba[4 * i + 2] = blue;
      rgba[4 * i + 3] = channels & 1 ? 255 : samples[channels * (i + 1) - 1];
      data[i] = (77 * red + 150 * green + 29 * blue) >> 8;
    }
  }
}
