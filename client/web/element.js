/** `<streamcodec-image>`: like `<img>`, but visible at once, and sharper with every byte. */

import { Limits } from "./codec/container/limits.js";
import { OptionError, TruncatedError } from "./codec/errors.js";
import { HttpDownload } from "./net/http.js";
import { Download } from "./net/socket.js";
import { Display } from "./render/display.js";
import { measure, pixelAspect } from "./render/geometry.js";
import { Renderer } from "./render/renderer.js";
import { competesWithDecoder } from "./render/spawn.js";

/** @import { Transfer } from "./net/transfer.js" */
/** @import { RenderParams } from "./render/types.js" */

/**
 * @typedef {object} Progress The `detail` of the events `progress` and `load`.
 * @property {number} level the finest whole level, or -1
 * @property {number} bytes those that the picture is made of
 * @property {number | null} size the length of the whole stream, if it is known
 * @property {boolean} complete whether the stream has ended and passed its checks
 */

const LIMITS = ["limits", "max-pixels", "max-work"];
const LAZY_MARGIN = "300px"; // a lazy image starts this far before it scrolls into view

const STYLE = `
  :host { display: inline-block; position: relative; max-width: 100%; min-height: 0; }
  :host([hidden]) { display: none; }
  canvas { position: absolute; inset: 0; width: 100%; height: 100%; }`;
// Until the decoder has the files for the first level, further bytes would only slow those down.
const FIRST_BYTES = 24_576;
// A larger image gets a separate worker, or it would hold up all others for seconds.
const LARGE_IMAGE_PIXELS = 16e6;

const [mainRenderer, largeImageRenderer] = [new Renderer(), new Renderer()];
let hasDecoded = false;

// A server that renders a page imports this too, and has no elements.
const Base = globalThis.HTMLElement ?? Object;

export class StreamcodecImage extends Base {
  static observedAttributes = ["src", "alt", "page", "level", "max-bytes", ...LIMITS, "loading"];

  #canvas = document.createElement("canvas");
  #altText = document.createElement("span");
  #sizeRule = "";
  #resizes = new ResizeObserver(() => this.#session?.display.refresh());
  #visibility = new IntersectionObserver(
    (entries) => {
      this.#isNear ||= entries.some((entry) => entry.isIntersecting);
      if (this.#isNear) this.#updateSoon();
    },
    { rootMargin: LAZY_MARGIN },
  );
  #isNear = false;
  /** @type {{ download: Transfer, display: Display, firstLevel: Promise<unknown> } | null} */
  #session = null;
  /** @type {{ level?: number, maxBytes?: number } | null} replaced whenever a bound changes */
  #request = null;
  #isUpdateDue = false;
  #reportedBytes = 0;

  constructor() {
    super();
    const root = this.attachShadow({ mode: "open" });
    root.append(this.#canvas, this.#altText);
    this.#canvas.setAttribute("role", "img");
    this.#canvas.width = this.#canvas.height = 1;
    this.#altText.ariaHidden = "true";
    this.#restyle();
    if (Object.hasOwn(this, "src")) {
      const { src } = this; // it was set before this class was defined, and hides the setter
      Reflect.deleteProperty(this, "src");
      this.src = src;
    }
  }

  get src() {
    return this.getAttribute("src") ?? "";
  }

  set src(value) {
    this.setAttribute("src", value);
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
    return this.#session?.download.pages ?? 0;
  }

  /** @returns {Progress} */
  get progress() {
    const { level = -1, bytes = 0, complete = false } = this.#session?.display.state ?? {};
    const size = complete ? bytes : (this.#session?.download.size ?? null);
    return { level, bytes, size, complete };
  }

  connectedCallback() {
    this.#resizes.observe(this.#canvas);
    this.#visibility.observe(this);
    this.#updateSoon();
  }

  adoptedCallback() {
    this.#restyle();
  }

  disconnectedCallback() {
    this.#resizes.disconnect();
    this.#visibility.disconnect();
    this.#updateSoon();
  }

  /**
   * @param {string} name
   * @param {string | null} before
   * @param {string | null} value
   */
  attributeChangedCallback(name, before, value) {
    if (name === "alt") {
      this.#canvas.ariaLabel = value;
      this.#canvas.ariaHidden = String(value === "");
    } else if (name === "src" || name === "page" || LIMITS.includes(name)) {
      this.#close();
    } else if (name !== "loading" && value !== before) {
      this.#request = null;
    }
    this.#updateSoon();
  }

  /** Wait for the script to finish, which may set several attributes or move the element. */
  #updateSoon() {
    if (this.#isUpdateDue) return;
    this.#isUpdateDue = true;
    queueMicrotask(() => {
      this.#isUpdateDue = false;
      const isWanted = this.#isNear || this.getAttribute("loading") !== "lazy";
      if (!this.isConnected) this.#close();
      else if (this.src && isWanted && !this.#request) this.#load();
    });
  }

  async #load() {
    /** @type {{ level?: number, maxBytes?: number }} */
    const request = {};
    this.#request = request;
    this.#altText.textContent = "";
    try {
      Object.assign(request, { level: this.#count("level"), maxBytes: this.#count("max-bytes") });
      this.#session ??= this.#open();
      const { download, display, firstLevel } = this.#session;
      display.refresh();
      try {
        const maxBytes = Math.min(request.maxBytes ?? Infinity, FIRST_BYTES);
        let wantsMore = true;
        if (!hasDecoded && !download.received && competesWithDecoder(download.url)) {
          wantsMore = await download.fetch({ ...request, maxBytes });
          await Promise.race([display.settled(), firstLevel]);
          wantsMore &&= download.received === FIRST_BYTES && !this.#hasEnough();
        }
        if (wantsMore && request === this.#request) await download.fetch(request);
      } finally {
        await display.settled();
      }
      if (request !== this.#request) return;
      if (display.error) throw display.error;
      if (!this.header) throw new TruncatedError(`${download.received} bytes hold no picture`);
      if (this.warning) console.warn(`${this.src}: ${this.warning}`);
      this.dispatchEvent(new CustomEvent("load", { detail: this.progress }));
    } catch (error) {
      if (request !== this.#request) return;
      if (!this.header) this.#altText.textContent = this.getAttribute("alt");
      const { message } = /** @type {Error} */ (error);
      this.dispatchEvent(new ErrorEvent("error", { error, message }));
    }
  }

  #open() {
    const url = new URL(this.src, document.baseURI);
    let onFirstLevel = (/** @type {null} */ _) => {};
    const firstLevel = new Promise((resolve) => {
      onFirstLevel = resolve;
    });
    /** @type {import("./render/display.js").Owner} */
    const owner = {
      params: () => this.#params(),
      renderer: (pixels) => (pixels > LARGE_IMAGE_PIXELS ? largeImageRenderer : mainRenderer),
      onFrame: () => {
        if (display.state.level >= 0) onFirstLevel(null);
        this.#onFrame();
      },
    };
    const options = { limits: this.#limits(), freeWhenIdle: true };
    const display = new Display(this.#canvas, owner, options);
    const Kind = /^wss?:$/.test(url.protocol) ? Download : HttpDownload;
    /** @type {Transfer} */
    const download = new Kind(url, {
      onChunk: (chunk) => download === this.#session?.download && display.add(chunk),
      onRestart: () => download === this.#session?.download && display.clear(),
    });
    download.page = this.#count("page");
    setTimeout(() => mainRenderer.warmUp()); // the stream's request gets the first connection
    return { download, display, firstLevel };
  }

  #close() {
    const session = this.#session;
    this.#session = this.#request = null;
    this.#reportedBytes = 0;
    session?.download.pause();
    session?.display.clear();
  }

  /** @returns {RenderParams} the whole image in the middle of the element, as large as fits */
  #params() {
    const { level, maxBytes: bytes } = this.#request ?? {};
    const [header, { width, height }] = [this.header, measure(this.#canvas)];
    if (!header || !width || !height) return { view: null, level, bytes };
    const trueHeight = header.height * pixelAspect(header);
    const scale = Math.min(width / header.width, height / trueHeight);
    // A box of the image's shape is off by a rounded pixel or two, which must not show as a gap.
    const fill = (/** @type {number} */ side, /** @type {number} */ room) =>
      room - side < 3 ? room : Math.max(1, Math.round(side));
    const [across, down] = [fill(scale * header.width, width), fill(scale * trueHeight, height)];
    const [left, top] = [(width - across) >> 1, (height - down) >> 1];
    const [scaleX, scaleY] = [across / header.width, down / header.height];
    return { view: { width, height, left, top, scaleX, scaleY }, level, bytes };
  }

  /** Whether more bytes would change nothing. */
  #hasEnough() {
    const { level = -1, complete, error } = this.#session?.display.state ?? {};
    return Boolean(error || complete) || level >= (this.#request?.level ?? Infinity);
  }

  #onFrame() {
    if (!this.#session) return;
    const { download, display } = this.#session;
    const { header, bytes, complete, error } = display.state;
    hasDecoded ||= complete;
    // An HTTP host knows nothing of levels, and may not tell where its file ends.
    if (download instanceof HttpDownload ? this.#hasEnough() : error) download.pause();
    if (header && this.#setNaturalSize(header)) return; // the picture comes with the next frame
    if (!header || bytes === this.#reportedBytes) return;
    this.#reportedBytes = bytes;
    this.dispatchEvent(new CustomEvent("progress", { detail: this.progress }));
  }

  /**
   * Give the element a natural size, which the page's own styles override.
   * @param {import("./render/types.js").Header} header
   * @returns {boolean} whether that has changed
   */
  #setNaturalSize(header) {
    const [width, height] = [header.width, header.height * pixelAspect(header)];
    const rule = `:host {
      contain: size; contain-intrinsic-size: ${width}px ${height}px;
      aspect-ratio: ${width} / ${height};
    }`;
    if (rule === this.#sizeRule) return false;
    this.#sizeRule = rule;
    this.#restyle();
    return true;
  }

  /** A sheet serves only the document whose window made it. A `<style>` would need a nonce. */
  #restyle() {
    const view = this.ownerDocument.defaultView;
    if (!view || !this.shadowRoot) return;
    const sheet = new view.CSSStyleSheet();
    sheet.replaceSync(STYLE + this.#sizeRule);
    this.shadowRoot.adoptedStyleSheets = [sheet];
  }

  /** The limits of the preset, unless an attribute of its own sets one. */
  #limits() {
    const preset = this.getAttribute("limits") ?? "default";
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

  /** @param {string} name of an attribute that holds a whole number, if it is there */
  #count(name) {
    const text = this.getAttribute(name);
    if (text === null) return undefined;
    if (/^\d{1,15}$/.test(text)) return Number(text);
    throw new OptionError(`${name} must be a whole number, not "${text}"`);
  }
}

if (globalThis.customElements && !customElements.get("streamcodec-image")) {
  customElements.define("streamcodec-image", StreamcodecImage);
}
