/** What the viewer does: plays an image, and the same as PNG beside it. No control is read here. */

import { shownSlice, slicesIn } from "../codec/container/group.js";
import { isColoured } from "../render/geometry.js";
import { Camera } from "./camera.js";
import { find } from "./dom.js";
import { followGestures } from "./gestures.js";
import { Pane } from "./pane.js";
import { KnownSlice, Prefetch } from "./prefetch.js";
import { imageUrl } from "./server.js";

/**
 * @typedef {object} Settings
 * @property {number} rate bits a second, or 0 for as fast as can be
 * @property {boolean} race
 * @property {boolean} grid
 * @property {boolean} smooth
 */

const LAST_LEVEL_OF_GROUP = 2;

export class Player {
  name = "";
  page = 1;
  /** Those of the file, or 0 until that is known. */
  pages = 0;
  /** @type {Prefetch | undefined} the next page */
  #prefetch;
  /** @type {Map<string, Uint8Array<ArrayBuffer>>} the shared dictionaries of a book, by name */
  #dictionaries = new Map();
  /** @type {{ first: number, end: number, chunks: import("../net/transfer.js").Chunk[] } | null} */
  #group = null; // the pages and the bytes of the latest whole group of a stack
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

  /** The PNG's pane draws neither labels nor alpha. */
  get canRace() {
    return !isColoured(this.camera.header) && (this.camera.header?.channels ?? 1) % 2 === 1;
  }

  get isStack() {
    return this.camera.header?.preset === "stack";
  }

  get isFinished() {
    return this.stream.isFinished && (this.png.isFinished || !this.#settings.race || !this.canRace);
  }

  /**
   * @param {string} name
   * @param {number} page
   */
  open(name, page) {
    const isTurn = name === this.name;
    [this.name, this.page] = [name, page];
    if (isTurn) return this.#start(this.#headStart(), this.isStack);
    [this.pages, this.camera.header] = [0, null];
    this.replay();
    this.camera.fit();
  }

  /** What has already come of the page. */
  #headStart() {
    const [group, prefetch, { page }] = [this.#group, this.#prefetch, this];
    if (group && page >= group.first && page < group.end) {
      return new KnownSlice(imageUrl(this.name), group.chunks, page - group.first, this.pages);
    }
    this.#prefetch = undefined;
    if (page === prefetch?.download.page) return prefetch;
    prefetch?.download.pause();
  }

  /** An address may name a page that the file lacks, and then page 1 tells how many it has. */
  async #countPages() {
    const { download } = new Prefetch(imageUrl(this.name), 1, new Map());
    await download.fetch({}).catch(() => {});
    if (download.url.href === imageUrl(this.name).href) this.pages ||= download.pages;
    this.#onChange();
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
    this.#prefetch?.download.pause();
    [this.#dictionaries, this.#group, this.#prefetch] = [new Map(), null, undefined];
    if (this.name) this.#start();
  }

  /** @param {import("./prefetch.js").HeadStart} [begun] */
  #start(begun, holdsFrame = false) {
    const url = imageUrl(this.name);
    if (this.page > 1 && !this.pages) this.#countPages();
    begun ??= new Prefetch(url, this.page, this.#dictionaries);
    this.stream.open(url, this.page, begun, holdsFrame);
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
    const ends = [...this.stream.levelEnds, this.stream.log.bytes];
    const isAtEnd = this.shown >= this.received;
    if (direction > 0 && isAtEnd)
      this.#play(); // tiles that have come into view may lack levels
    else if (direction > 0) this.scrub(ends.find((end) => end > this.shown) ?? Infinity);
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

  /**
   * Fetch the start of the next page or, in a stack, keep this group and fetch the next.
   * @param {import("../render/types.js").Header} header
   * @param {number | undefined} rate
   */
  #lookAhead({ preset = "", parameter = 0 }, rate) {
    const count = slicesIn({ preset, parameter });
    const first = this.page - (count && shownSlice({ parameter }));
    const end = first + (count || 1);
    if (count && this.stream.display.state.complete) {
      this.#group = { first, end, chunks: this.stream.log.chunks };
    }
    if (this.#prefetch || end > this.pages) return;
    this.#prefetch = new Prefetch(imageUrl(this.name), end, this.#dictionaries);
    this.#prefetch.start(rate, count && LAST_LEVEL_OF_GROUP);
  }

  /** Point the downloads at what is wanted now. */
  #updateDownloads() {
    const { header } = this.stream.display.state;
    const isNew = header && JSON.stringify(header) !== JSON.stringify(this.camera.header);
    if (isNew) {
      this.camera.turnTo(header);
      if (!this.canRace) this.png.open(null);
      for (const pane of this.panes) pane.refresh();
    }
    const rate = this.#settings.rate || undefined;
    this.pages = this.stream.pages || this.pages;
    if (header && this.stream.isFinished) this.#lookAhead(header, rate);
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
