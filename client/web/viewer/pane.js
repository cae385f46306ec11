/** One pane of the viewer: a download, the canvas that shows it, and the figures below that. */

import { intersect } from "../codec/container/tiles.js";
import { PngDownload, RegionDownload } from "../net/socket.js";
import { Display } from "../render/display.js";
import { windowOf } from "../render/geometry.js";
import { Renderer } from "../render/renderer.js";
import { ArrivalLog } from "./arrivals.js";
import { copyOf, find, grouped, write } from "./dom.js";
import { Screen } from "./screen.js";

/** @import { Transfer, Request } from "../net/transfer.js" */
/** @import { RenderParams } from "../render/types.js" */

const OVERDUE = 1000; // milliseconds without a byte until the viewer explains the wait
const STALLED = 6000; // and until it says that the server may hang
const FORMATS = {
  stream: { title: "streamcodec", Download: RegionDownload },
  png: { title: "PNG", Download: PngDownload },
};

export class Pane {
  log = new ArrivalLog();
  #renderer = new Renderer(); // a worker for each pane, so that neither waits for the other
  #root;
  #format;
  #screen;
  #params;
  #onChange;
  /** @type {Transfer | null} */
  #download = null;
  #request = "";
  #lastNews = 0;
  /** The slice before stays on show until this one is finished, or is slow to come. */
  #holdsFrame = false;
  #heldUntil = 0;
  /** @type {Error | null} */
  #failure = null;

  /**
   * @param {HTMLElement} root
   * @param {keyof typeof FORMATS} format
   * @param {(canvas: HTMLCanvasElement) => RenderParams} params
   * @param {() => void} onChange
   */
  constructor(root, format, params, onChange) {
    root.append(copyOf("#pane"));
    write(find(".title", root), FORMATS[format].title);
    this.canvas = find("canvas", root, HTMLCanvasElement);
    this.#root = root;
    this.#format = format;
    this.#params = () => params(this.canvas);
    this.#onChange = onChange;
    this.#screen = new Screen(this.canvas);
    /** @type {import("../render/display.js").Owner} */
    const owner = {
      params: this.#params,
      renderer: () => this.#renderer,
      onFrame: (frame) => {
        this.#holdsFrame &&= !(this.isFinished || this.error || Date.now() > this.#heldUntil);
        if (this.#holdsFrame) frame?.bitmap.close();
        else if (frame || !this.display.error)
          this.#screen.show(frame ?? null, this.#params().view);
        onChange();
      },
    };
    this.display = new Display(owner, { format });
  }

  /** The length of the whole file, once the server has told it. */
  get size() {
    return this.#download?.size ?? null;
  }

  /** How many pages the file has, or 0 until that is known. */
  get pages() {
    return this.#download?.pages ?? 0;
  }

  get warning() {
    return this.#download?.warning ?? "";
  }

  /** Whether the first byte is taking noticeably long. */
  get isOverdue() {
    return this.#silence > OVERDUE && this.log.bytes === 0;
  }

  get isStalled() {
    return this.#silence > STALLED;
  }

  /** The milliseconds for which bytes have been awaited in vain. */
  get #silence() {
    const isWaiting =
      this.#request && !this.error && !this.isFinished && this.log.bytes !== this.size;
    return isWaiting ? Date.now() - this.#lastNews : 0;
  }

  /** For the tiles in view. */
  get levelEnds() {
    return this.log.levelEnds(this.tilesInView);
  }

  get error() {
    return this.#failure ?? (this.#lacksDecoder ? null : this.display.error);
  }

  /** Whether a file of the decoder could not be fetched, which `reloadDecoder` mends. */
  get #lacksDecoder() {
    return this.display.state.error?.name === "ConnectionFailedError";
  }

  /** A worker never asks again for code that it has once failed to import, so it takes a new one. */
  reloadDecoder() {
    if (!this.#lacksDecoder) return;
    this.display.state = { ...this.display.state, error: null, isWaiting: true };
    this.display.release();
    this.#renderer = new Renderer();
    this.display.refresh();
  }

  /** The numbers of the tiles that the canvas shows some of. */
  get tilesInView() {
    const { view } = this.#params();
    const { tiles } = this.display.state;
    return view ? [...tiles.keys()].filter((n) => intersect(tiles[n], windowOf(view))) : [];
  }

  /** Whether there is nothing more to wait for, as long as the view stays. */
  get isFinished() {
    const { complete, tiles, bytes } = this.display.state;
    const inView = this.tilesInView;
    const isSharp = inView.length > 0 && inView.every((n) => tiles[n].complete);
    return complete || isSharp || bytes === this.#download?.size;
  }

  /**
   * @param {URL | null} url the image to begin from its first byte, or null to hide the pane
   * @param {number} [page]
   * @param {import("./prefetch.js").HeadStart} [prefetch] a download of it to go on with
   * @param {boolean} [holdsFrame]
   */
  open(url, page, prefetch, holdsFrame = false) {
    this.pause();
    this.#root.hidden = !url;
    [this.#holdsFrame, this.#heldUntil] = [holdsFrame, Date.now() + OVERDUE];
    this.#reset();
    this.#download = null;
    if (url) this.#begin(url, page, prefetch);
  }

  /** @param {Request} request what to go on with; the same as before changes nothing */
  fetch(request) {
    const [download, key] = [this.#download, JSON.stringify(request)];
    if (this.error) return this.pause();
    if (key === this.#request) return;
    if (!this.#request) this.#lastNews = Date.now();
    this.#request = key;
    this.log.resume();
    download?.fetch(request).catch((error) => {
      if (download === this.#download) this.#failure = error;
      this.#onChange();
    });
  }

  /**
   * What is on show, as a PNG file or as a cut stream.
   * @param {"picture" | "stream"} kind
   */
  async file(kind) {
    return /** @type {Blob} */ ((await this.display.ask({ kind })).file);
  }

  /** Follow a change of the view. The last frame stands in until the next is drawn. */
  refresh() {
    this.#screen.paint(this.#params().view);
    this.display.refresh();
  }

  pause() {
    this.#request = "";
    this.#download?.pause();
  }

  /** @param {"receiving" | "paused" | "offline"} activity the status, unless it has ended */
  report(activity) {
    const { header, bytes, tiles } = this.display.state;
    const shown = this.tilesInView.map((n) => tiles[n]);
    const waiting = shown.filter((tile) => !tile.complete).map((tile) => tile.level);
    const level = waiting.length ? Math.min(...waiting) : Math.max(...shown.map((t) => t.level));
    const density = header && (8 * bytes) / (header.width * header.height);
    const status = this.#status(activity);
    const figures = {
      status,
      level: level >= 0 ? String(level) : "–",
      bytes: grouped(bytes),
      density: density?.toFixed(density < 0.1 ? 4 : 3) ?? "–",
      seconds: this.log.secondsAt(bytes).toFixed(1),
    };
    for (const [name, text] of Object.entries(figures)) write(find(`.${name}`, this.#root), text);
    find(".status", this.#root).dataset.status = status;
  }

  /** @param {string} activity */
  #status(activity) {
    const { header, complete, bytes, isBehind, isWaiting } = this.display.state;
    if (this.error) return "failed";
    if (this.#lacksDecoder) return activity === "offline" ? activity : "waiting";
    if ((isBehind || isWaiting) && (this.isFinished || this.log.bytes === this.size))
      return "decoding";
    if (this.isStalled && activity === "receiving") return "stalled";
    if (!this.isFinished) return header || activity !== "receiving" ? activity : "waiting";
    if (!complete && bytes === this.#download?.size) return "cut short";
    const ending = header?.lossy ? "complete" : this.warning ? "converted" : "exact";
    return `${ending}${complete ? "" : " in view"}`;
  }

  /**
   * @param {URL} url
   * @param {number} [page]
   * @param {import("./prefetch.js").HeadStart} [prefetch]
   */
  #begin(url, page, prefetch) {
    this.#renderer.warmUp();
    const isCurrent = () => download === this.#download;
    /** @type {import("../net/transfer.js").Listener} */
    const listener = {
      onChunk: (chunk) => {
        if (!isCurrent()) return;
        this.#lastNews = Date.now();
        this.log.add(chunk);
        this.display.add(chunk);
      },
      onRestart: () => isCurrent() && this.#reset(),
      onDrop: () => isCurrent() && this.log.suspend(),
    };
    /** @type {Transfer} */
    const download = prefetch?.download ?? new FORMATS[this.#format].Download(url, listener);
    this.#download = Object.assign(download, { page, retriesForever: true });
    prefetch?.handOver(listener);
  }

  #reset() {
    this.log = new ArrivalLog();
    this.#request = "";
    this.#failure = null;
    this.display.clear();
    if (!this.#holdsFrame) this.#screen.show(null, this.#params().view);
  }
}
