/**
 * A PNG file as a picture, drawn row by row as its bytes arrive. A browser's own decoder would
 * not show half a file on a canvas. This one reads what the server sends: gray or RGB.
 */

import { Pyramid } from "./pyramid.js";
import { MISSING } from "./render.js";

/** @import { Header, Picture } from "./types.js" */

/** By PNG's colour type. */
const CHANNELS = [1, 0, 3];

/** @implements {Picture} */
export class PngPicture {
  /** @type {Header | null} */
  #header = null;
  #channels = [missing(0, 0)];
  #depth = 8;
  #hasEnded = false;
  #rows = 0;
  #file = new Reader(this.#readFile());
  #inflater = new DecompressionStream("deflate");
  #compressed = this.#inflater.writable.getWriter();
  #written = Promise.resolve();

  get state() {
    const complete = this.#hasEnded && this.#rows === this.#header?.height;
    return {
      header: this.#header,
      tiles: [],
      level: -1,
      complete,
      isBehind: false,
      isWaiting: false,
    };
  }

  /** @param {import("../net/transfer.js").Chunk} chunk */
  add({ data }) {
    this.#file.feed(data);
    return [];
  }

  async ready() {
    await this.#written;
    await new Promise((resolve) => setTimeout(resolve)); // for `#inflate` to take what came out
  }

  layers() {
    const { width, height } = this.#channels[0].plane(0);
    return [{ x: 0, y: 0, width, height, channels: this.#channels, grid: null }];
  }

  /** @returns {Reading} */
  *#readFile() {
    yield { exactly: 8 }; // the signature
    while (!this.#hasEnded) {
      const start = yield { exactly: 8 };
      const type = String.fromCharCode(...start.subarray(4));
      let left = new DataView(start.buffer).getUint32(0);
      while (left && type === "IDAT") {
        const data = yield { atMost: left };
        left -= data.length;
        this.#written = this.#compressed.write(data);
        this.#written.catch(() => {}); // `ready` reports it
      }
      const rest = yield { exactly: left + 4 }; // with the check
      if (type === "IHDR") this.#begin(new DataView(rest.buffer));
      this.#hasEnded = type === "IEND";
    }
  }

  /** @param {DataView} fields */
  #begin(fields) {
    const [width, height] = [fields.getUint32(0), fields.getUint32(4)];
    this.#depth = fields.getUint8(8);
    const length = CHANNELS[fields.getUint8(9)];
    if (![1, 8].includes(this.#depth) || !length || fields.getUint8(12)) {
      throw new Error("the PNG file is not gray or RGB of 1 or 8 bits without interlacing");
    }
    this.#header = { width, height, mode: "png", lossy: false, dpi: null };
    this.#channels = Array.from({ length }, () => missing(width, height));
    this.#inflate().catch(() => {}); // a write fails too, and `ready` reports that
  }

  async #inflate() {
    const [lines, output] = [new Reader(this.#readLines()), this.#inflater.readable.getReader()];
    for (let step = await output.read(); !step.done; step = await output.read()) {
      const top = this.#rows;
      lines.feed(step.value);
      for (const channel of this.#channels) channel.update(top, this.#rows);
    }
  }

  /** @returns {Reading} */
  *#readLines() {
    const planes = this.#channels.map((channel) => channel.plane(0));
    const [{ width, height }, step] = [planes[0], planes.length];
    let above = new Uint8Array(Math.ceil((width * step * this.#depth) / 8));
    for (; this.#rows < height; this.#rows++) {
      const [filter] = yield { exactly: 1 };
      const line = yield { exactly: above.length };
      const predict = PREDICTORS[filter];
      for (let i = 0; i < step; i++) line[i] += predict(0, above[i], 0);
      for (let i = step; i < line.length; i++) {
        line[i] += predict(line[i - step], above[i], above[i - step]);
      }
      planes.forEach(({ data }, channel) => {
        const row = data.subarray(this.#rows * width);
        if (this.#depth === 8) for (let x = 0; x < width; x++) row[x] = line[step * x + channel];
        else for (let x = 0; x < width; x++) row[x] = 255 * ((line[x >> 3] >> (~x & 7)) & 1);
      });
      above = line;
    }
  }
}

/**
 * @param {number} width
 * @param {number} height
 */
function missing(width, height) {
  return new Pyramid({ width, height, data: new Uint8Array(width * height).fill(MISSING) });
}

/** @type {((left: number, above: number, corner: number) => number)[]} by PNG's filter type */
const PREDICTORS = [
  () => 0,
  (left) => left,
  (_, above) => above,
  (left, above) => (left + above) >> 1,
  (left, above, corner) => {
    const offLeft = Math.abs(above - corner);
    const offAbove = Math.abs(left - corner);
    const offCorner = Math.abs(left + above - 2 * corner);
    if (offLeft <= offAbove && offLeft <= offCorner) return left;
    return offAbove <= offCorner ? above : corner;
  },
];

/**
 * A parser that reads top to bottom: it yields how many bytes it wants, and gets a copy of them.
 * @typedef {Generator<{ exactly?: number, atMost?: number }, void, Uint8Array<ArrayBuffer>>} Reading
 */

/** Runs a `Reading` on chunks of any size. */
class Reader {
  #reading;
  /** @type {ReturnType<Reading["next"]> | undefined} */
  #wanted;
  #buffer = new Uint8Array();

  /** @param {Reading} reading */
  constructor(reading) {
    this.#reading = reading;
  }

  /** @param {Uint8Array} chunk */
  feed(chunk) {
    let buffer = new Uint8Array(this.#buffer.length + chunk.length);
    buffer.set(this.#buffer);
    buffer.set(chunk, this.#buffer.length);
    this.#wanted ??= this.#reading.next();
    while (!this.#wanted.done && buffer.length >= (this.#wanted.value.exactly ?? 1)) {
      const taken = buffer.slice(0, this.#wanted.value.exactly ?? this.#wanted.value.atMost);
      buffer = buffer.subarray(taken.length);
      this.#wanted = this.#reading.next(taken);
    }
    this.#buffer = buffer;
  }
}
