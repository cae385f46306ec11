/** The first paint: the page decodes the header and the sketch itself, before its worker runs. */

import { hasSketch, readHeader } from "../codec/container/header.js";
import { Inbox } from "../codec/container/inbox.js";
import { Payload, readLength } from "../codec/container/packets.js";
import { drawSketch } from "../codec/sketch/drawing.js";
import { Sketch } from "../codec/sketch/walk.js";

/** @import { Header } from "../codec/container/header.js" */
/** @import { Frame, View } from "./types.js" */

const MAX_DRAWN_PIXELS = 1 << 20; // a larger image is drawn reduced, since this runs in the page

export class FirstPaint {
  /** @type {Header | null} */
  header = null;
  /** Whether there is nothing more to read. If the stream is at fault, the worker will say so. */
  hasEnded = false;
  #inbox = new Inbox();
  #reading = this.#read();
  #payload = new Payload();
  /** @type {Sketch | null} */
  #sketch = null;

  /** @param {Uint8Array} bytes */
  add(bytes) {
    if (this.hasEnded) return;
    this.#inbox.put(bytes);
    try {
      this.hasEnded = Boolean(this.#reading.next().done);
    } catch {
      this.hasEnded = true;
    }
  }

  /** Decode what is new, and return how many of the stream's bytes a frame would show. */
  decode() {
    const [header, sketch, payload] = [this.header, this.#sketch, this.#payload];
    if (sketch && !sketch.size) sketch.decode(payload);
    const sketched = sketch?.lattice ? payload.lead + (sketch.size || payload.size) : 0;
    return (header?.size ?? 0) + sketched;
  }

  /**
   * @param {View} view
   * @returns {Frame | null}
   */
  frame(view) {
    const [header, sketch] = [this.header, this.#sketch];
    if (!header || !sketch?.lattice) return null;
    let step = 1;
    while (header.width * header.height > MAX_DRAWN_PIXELS * step * step) step *= 2;
    const [width, height] = [header.width, header.height].map((side) => Math.ceil(side / step));
    const lattice = Object.create(sketch.lattice, { cell: { value: sketch.lattice.cell / step } });
    const grays = new Uint8Array(width * height);
    const reduced = /** @type {Sketch} */ ({ ...sketch, lattice });
    drawSketch(reduced, { x: 0, y: 0, width, height }, grays, 0);

    const image = new ImageData(width, height);
    const pixels = new Int32Array(image.data.buffer);
    for (let i = 0; i < grays.length; i++) pixels[i] = grays[i] ? -1 : 0xff000000;
    const canvas = new OffscreenCanvas(width, height);
    canvas.getContext("2d")?.putImageData(image, 0, 0);
    return {
      x: view.left,
      y: view.top,
      width: header.width * view.scaleX,
      height: header.height * view.scaleY,
      bitmap: canvas.transferToImageBitmap(),
      view,
    };
  }

  *#read() {
    const header = yield* readHeader(this.#inbox);
    this.header = header;
    if (!hasSketch(header)) return;
    this.#sketch = new Sketch(header);
    const payload = this.#payload;
    const size = Math.floor(((yield* readLength(this.#inbox, payload)) ?? 0) / 2);
    while (payload.size < size) payload.append(yield* this.#inbox.some(size - payload.size));
    payload.whole = size > 0; // the worker checks it
  }
}
