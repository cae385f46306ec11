/** `<streamcodec-image>`: like `<img>`, but visible at once, and sharper with every byte. */

import { Limits } from "./codec/container/limits.js";
import { OptionError } from "./codec/errors.js";
import { Box } from "./element/box.js";
import { schedule } from "./element/priority.js";
import { Session } from "./element/session.js";

/** @import { Request } from "./element/session.js" */
/** @import { Frame, RenderParams } from "./render/types.js" */
/** @import { Attributes, Progress } from "./types/element.js" */

/** A change of these attributes begins another download, and one of those another request. */
const OF_SESSION = ["src", "page", "limits", "max-pixels", "max-work"];
const OF_REQUEST = ["level", "max-bytes", "colours"];
const NAMES = [...OF_SESSION, ...OF_REQUEST, "loading", "alt", "width", "height"];
/** @type {Record<string, string>} the attributes that hold text, each with its default */
const TEXTS = { src: "", limits: "default", colours: "", loading: "eager", alt: "" };
const LAZY_MARGIN = "300px"; // a lazy image starts this far before it scrolls into view
const NOTHING = { level: -1, bytes: 0, complete: false };

// A server that renders a page imports this too, and has no elements.
const Base = /** @type {new () => HTMLElement & Attributes} */ (globalThis.HTMLElement ?? Object);

export class StreamcodecImage extends Base {
  static observedAttributes = NAMES;

  // Each attribute has a property. A missing number is null, unless there is one to tell.
  static {
    for (const name of NAMES) {
      const property = name.replace(/-(.)/, (_, letter) => letter.toUpperCase());
      Object.defineProperty(StreamcodecImage.prototype, property, {
        /** @this {StreamcodecImage} */
        get() {
          const text = this.getAttribute(name);
          if (name in TEXTS) return text ?? TEXTS[name];
          if (name === "width") return this.#box.area.clientWidth || Number(text);
          if (name === "height") return this.#box.area.clientHeight || Number(text);
          if (text !== null) return Number(text);
          return name === "page" ? (this.#session?.download.page ?? 1) : null;
        },
        set(value) {
          if (value === null || value === undefined) this.removeAttribute(name);
          else this.setAttribute(name, value);
        },
      });
    }
  }

  #box = new Box(this);
  #observers = [
    new ResizeObserver(() => this.#refresh()),
    new IntersectionObserver((entries) => {
      for (const { isIntersecting } of entries) this.#box.isInView = isIntersecting;
      this.#refresh();
      schedule();
    }),
    new IntersectionObserver(
      (entries) => entries.some((entry) => entry.isIntersecting) && this.#wake(),
      { rootMargin: LAZY_MARGIN },
    ),
  ];
  #listeners = new AbortController();
  #isNear = false;
  /** @type {Session | null} */
  #session = null;
  /** @type {Request | null} replaced whenever a bound changes */
  #request = null;
  /** @type {"load" | "error" | null} how that request has ended */
  #outcome = null;
  #isUpdateDue = false;
  #isOnShow = false;
  #progress = NOTHING;
  #pages = 0;

  constructor() {
    super();
    // A property that was set before this class was defined hides the setter.
    for (const [name, value] of Object.entries(this)) {
      Reflect.deleteProperty(this, name);
      Reflect.set(this, name, value);
    }
  }

  /** The image's size, mode and resolution, once they have arrived. */
  get header() {
    return this.#session?.display.state.header ?? null;
  }

  /** What the server lost in reading the image, such as colours or pages; or "". */
  get warning() {
    return this.#session?.download.warning ?? "";
  }

  /** How many pages the file has, or 0 until that is known. */
  get pages() {
    return this.#session?.download.pages || this.#pages;
  }

  /** @returns {Progress} */
  get progress() {
    const { bytes, complete } = this.#progress;
    return { ...this.#progress, size: complete ? bytes : (this.#session?.download.size ?? null) };
  }

  get complete() {
    return !this.src || this.#outcome !== null;
  }

  get naturalWidth() {
    return this.#box.naturalSize[0];
  }

  get naturalHeight() {
    return Math.round(this.#box.naturalSize[1]);
  }

  /** Load the picture, even a lazy one, and wait until it is finished. */
  async decode() {
    this.#wake();
    while (!this.complete) {
      await new Promise((resolve) => {
        for (const type of ["load", "error"]) this.addEventListener(type, resolve, { once: true });
      });
    }
    if (this.#outcome !== "load")
      throw new DOMException(`cannot show ${this.src}`, "EncodingError");
  }

  /**
   * The label at a pixel of the image, or under a pointer; null if there is none.
   * @param {number | { clientX: number, clientY: number }} x
   * @param {number} [y]
   */
  async labelAt(x, y) {
    const { labelAt } = await import("./element/pointing.js");
    return labelAt(this.#box, this.#session?.display, x, y);
  }

  connectedCallback() {
    for (const observer of this.#observers) observer.observe(this);
    this.#listeners = new AbortController();
    addEventListener("resize", () => this.#refresh(), this.#listeners); // as the browser zooms
    this.#box.update();
    this.#box.renewUrl();
    this.#updateSoon();
  }

  disconnectedCallback() {
    for (const observer of this.#observers) observer.disconnect();
    this.#listeners.abort();
    this.#box.renewUrl();
    this.#updateSoon();
  }

  /**
   * @param {string} name
   * @param {string | null} before
   * @param {string | null} value
   */
  attributeChangedCallback(name, before, value) {
    const isNew = value !== before;
    const closes = OF_SESSION.includes(name) && (isNew || this.#outcome === "error");
    if (closes) {
      this.#pages = name === "src" && isNew ? 0 : this.pages;
      this.#session?.suspend();
      [this.#session, this.#progress, this.#isOnShow] = [null, NOTHING, false];
      if (!this.src && this.naturalWidth) this.#box.showAltText();
    }
    if (closes || (isNew && OF_REQUEST.includes(name))) this.#request = this.#outcome = null;
    // The same `src` again fires `load` again, as that of an `<img>` does.
    if (name === "src" && this.#outcome) setTimeout(() => this.#announceLoad());
    this.#box.update();
    this.#updateSoon();
  }

  #wake() {
    this.#isNear = true;
    this.#updateSoon();
  }

  #refresh() {
    const isOnCanvas = this.#isOnShow && !this.#box.isFinished;
    if (this.#request && (!this.#outcome || isOnCanvas)) this.#session?.display.refresh();
  }

  /** Wait for the script to finish, which may set several attributes or move the element. */
  #updateSoon() {
    if (this.#isUpdateDue) return;
    this.#isUpdateDue = true;
    queueMicrotask(() => {
      this.#isUpdateDue = false;
      if (!this.isConnected) {
        this.#box.isInView = false;
        this.#session?.suspend();
        if (!this.#outcome) this.#request = null;
      } else if (this.src && !this.#request) {
        if (this.#isNear || this.loading !== "lazy") this.#load();
        else this.#awaitPrint(this.#listeners.signal);
      }
    });
  }

  /** @param {AbortSignal} signal */
  async #awaitPrint(signal) {
    (await import("./element/printing.js").catch(() => {}))?.loadForPrint(this, signal);
  }

  async #load() {
    /** @type {Request} */
    const request = { colours: this.colours };
    const isCurrent = () => request === this.#request;
    const box = this.#box;
    const { top, bottom } = this.getBoundingClientRect();
    box.isInView = bottom > 0 && top < innerHeight; // until the observer has looked
    this.#request = request;
    try {
      Object.assign(request, { level: this.#count("level"), maxBytes: this.#count("max-bytes") });
      this.#session ??= this.#open();
      const { file, error } = await this.#session.load(request);
      if (!isCurrent()) return;
      const { header, level, error: fault } = this.#session.display.state;
      if (level < 0 && fault)
        this.#isOnShow = false; // what failed its check is no picture
      else if (file && header) await box.finish(file, header, isCurrent);
      if (error) throw error;
      if (!isCurrent()) return;
      if (this.warning) console.warn(`${this.src}: ${this.warning}`);
      this.#outcome = "load";
      this.#announceLoad();
    } catch (error) {
      if (!isCurrent()) return;
      if (!this.#isOnShow) box.showAltText();
      const { message } = /** @type {Error} */ (error);
      this.#outcome = "error";
      this.dispatchEvent(new ErrorEvent("error", { error, message }));
    }
  }

  #announceLoad() {
    if (this.#outcome !== "load") return;
    this.dispatchEvent(new CustomEvent("load", { detail: this.progress }));
  }

  #open() {
    const url = new URL(this.src, document.baseURI);
    const page = this.#count("page", url.searchParams.get("page"));
    // A websocket serves all pages, and is shared by the URLs that have the same query.
    if (/^ws/.test(url.href) && url.searchParams.has("page")) url.searchParams.delete("page");
    const session = new Session(url, page, this.#limits(), this.#box, (frame, params) => {
      if (session === this.#session && this.#request) this.#onFrame(session, frame, params);
      frame?.bitmap.close();
    });
    return session;
  }

  /**
   * @param {Session} session
   * @param {Frame | null | undefined} frame
   * @param {RenderParams} params
   */
  #onFrame({ display: { state } }, frame, { view, isLast }) {
    const { header, level, bytes, complete, isBehind, error } = state;
    const box = this.#box;
    if (!header || (error && level < 0)) return;
    const isWanted = this.#isOnShow || isLast || box.isReadyFor(state);
    if (isWanted || !this.naturalWidth) box.resize(header);
    if (frame && isWanted) box.paint(frame);
    this.#isOnShow ||= Boolean(frame && isWanted);
    if (view && !frame) return;
    const before = this.#progress;
    this.#progress = { level, bytes, complete: complete && !isBehind && Boolean(frame) };
    if (bytes === before.bytes && this.#progress.complete === before.complete) return;
    this.dispatchEvent(new CustomEvent("progress", { detail: this.progress }));
  }

  /** The limits of the preset, unless an attribute of its own sets one. */
  #limits() {
    const preset = this.limits;
    if (preset !== "default" && preset !== "strict") {
      throw new OptionError(`limits must be "default" or "strict", not "${preset}"`);
    }
    /** @type {import("./render/types.js").Options["limits"]} */
    const limits = preset === "strict" ? Limits.strict() : {};
    return {
      ...limits,
      maxPixels: this.#count("max-pixels") ?? limits.maxPixels,
      maxWork: this.#count("max-work") ?? limits.maxWork,
    };
  }

  /**
   * @param {string} name of an attribute that holds a whole number, if it is there
   * @param {string | null} [otherwise]
   */
  #count(name, otherwise = null) {
    const text = this.getAttribute(name) ?? otherwise;
    if (text === null) return undefined;
    if (/^\d{1,15}$/.test(text)) return Number(text);
    throw new OptionError(`${name} must be a whole number, not "${text}"`);
  }
}

if (globalThis.customElements && !customElements.get("streamcodec-image")) {
  customElements.define("streamcodec-image", StreamcodecImage);
}
