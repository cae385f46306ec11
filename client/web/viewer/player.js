/** What the viewer does: plays an image, and the same as PNG beside it. No control is read here. */

import { isColoured } from "../render/geometry.js";
import { Camera } from "./camera.js";
import { find } from "./dom.js";
import { followGestures } from "./gestures.js";
import { Pane } from "./pane.js";
import { Prefetch } from "./prefetch.js";
import { imageUrl } from "./server.js";

/**
 * @typedef {object} Settings
 * @property {number} rate bits a second, or 0 for as fast as can be
 * @property {boolean} race
 * @property {boolean} grid
 * @property {boolean} smooth
 */

export class Player {
  name = "";
  page = 1;
  /** Those of the file, or 0 until that is known. */
  pages = 0;
  /** @type {Prefetch | undefined} the next page */
  #prefetch;
  /** @type {Map<string, Uint8Array<ArrayBuffer>>} the shared dictionaries of a book, by name */
  #dictionaries = new Map();
  isPaused = false;
  /** @type {number | undefined} the byte that is on show, unless that is the latest */
  #scrubbedTo;
  #settings;
  #onChange;

  /**
   * @param {Settings} settings
   * @param {() => void} onChange
   */
  constructor(settings, onChange) {
    this.#settings = settings;
    this.#onChange = onChange;
    /** @type {(canvas: HTMLCanvasElement) => import("../render/types.js").RenderParams} */
    const params = (canvas) => {
      const { grid, smooth } = this.#settings;
      return { view: this.camera.view(canvas), bytes: this.#scrubbedTo, grid, smooth };
    };
    this.stream = new Pane(find("#stream-pane"), "stream", params, () => this.#updateDownloads());
    this.png = new Pane(find("#png-pane"), "png", params, () => this.#updateDownloads());
    this.panes = [this.stream, this.png];
    this.camera = new Camera(this.stream.canvas, () => this.#redraw());
    const resizes = new ResizeObserver(() => this.#redraw());
    for (const { canvas } of this.panes) {
      followGestures(canvas, this.camera);
      resizes.observe(canvas);
    }
  }

  /** The bytes that have come down the busier link. */
  get received() {
    return Math.max(...this.panes.map((pane) => pane.log.bytes));
  }

  get shown() {
    return this.#scrubbedTo ?? this.received;
  }

  /** The PNG's pane draws only grays. */
  get canRace() {
    return !isColoured(this.camera.header);
  }

  get isFinished() {
    return this.stream.isFinished && (this.png.isFinished || !this.#settings.race || !this.canRace);
  }

  /**
   * @param {string} name
   * @param {number} page
   */
  open(name, page) {
    if (name !== this.name) [this.pages, this.#dictionaries] = [0, new Map()];
    const isPrefetched = name === this.name && page === this.#prefetch?.download.page;
    [this.name, this.page] = [name, page];
    this.camera.header = null;
    this.#start(isPrefetched ? this.#prefetch : undefined);
    this.camera.fit();
  }

  /** @param {Settings} settings */
  configure(settings) {
    const startsRace = settings.race && !this.#settings.race;
    this.#settings = settings;
    if (startsRace) return this.replay();
    if (!settings.race) this.png.open(null);
    if (this.shown >= this.received) this.#scrubbedTo = undefined;
    this.#redraw();
  }

  /** Fetch everything again, in the same view. */
  replay() {
    this.#dictionaries = new Map();
    if (this.name) this.#start();
  }

  /** @param {Prefetch} [prefetch] */
  #start(prefetch) {
    const url = imageUrl(this.name);
    this.#prefetch?.download.pause();
    this.#prefetch = undefined;
    this.stream.open(url, this.page, prefetch ?? new Prefetch(url, this.page, this.#dictionaries));
    this.png.open(this.#settings.race && this.canRace ? url : null, this.page);
    this.#play();
  }

  togglePause() {
    if ((this.isFinished && this.#scrubbedTo === undefined) || this.stream.error) this.replay();
    else if (this.isPaused) this.#play();
    else this.scrub(Infinity);
  }

  /** @param {number} bytes pause, and show only this many */
  scrub(bytes) {
    this.#scrubbedTo = bytes < this.received ? bytes : undefined;
    this.isPaused = true;
    this.#redraw();
  }

  /** @param {1 | -1} direction towards the end of the next level, or of the last */
  step(direction) {
    const ends = [...this.stream.log.levelEnds, this.stream.log.bytes];
    if (direction > 0) this.scrub(ends.find((end) => end > this.shown) ?? Infinity);
    else this.scrub(ends.findLast((end) => end < this.shown) ?? this.shown);
  }

  #play() {
    this.isPaused = false;
    this.#scrubbedTo = undefined;
    this.#redraw();
  }

  #redraw() {
    for (const pane of this.panes) pane.refresh();
    this.#updateDownloads();
  }

  /** Point the downloads at what is wanted now. */
  #updateDownloads() {
    const { header } = this.stream.display.state;
    const isNew = header && JSON.stringify(header) !== JSON.stringify(this.camera.header);
    if (isNew) {
      this.camera.header = header;
      if (!this.canRace) this.png.open(null);
      for (const pane of this.panes) pane.refresh();
    }
    const rate = this.#settings.rate || undefined;
    this.pages = this.stream.pages || this.pages;
    if (!this.#prefetch && this.page < this.pages && this.stream.isFinished && header) {
      this.#prefetch = new Prefetch(imageUrl(this.name), this.page + 1, this.#dictionaries);
      this.#prefetch.start(rate);
    }
    if (this.isPaused) {
      for (const pane of this.panes) pane.pause();
    } else {
      this.stream.fetch({ rate, tiles: this.stream.tilesInView });
      // The PNG sets off with the stream's first byte, so an encode gives it no head start.
      if (header && !this.png.isFinished) this.png.fetch({ rate });
    }
    this.#onChange();
  }
}
