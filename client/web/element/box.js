/**
 * The element's box, which takes the room that an `<img>` would. It shows one thing at a time:
 * the page's inline preview, a canvas while bytes arrive, the finished `<img>`, or the alt text.
 */

import { largestScale, pixelAspect } from "../render/geometry.js";

/** @import { Frame, Header, View } from "../render/types.js" */

// The grid's one column is as wide as the picture, and like an image it can shrink to nothing.
const STYLE = `
  :host {
    display: inline-block; max-width: 100%; object-fit: contain;
    overflow: clip; overflow-clip-margin: content-box;
  }
  :host([hidden]) { display: none; }
  div { display: grid; position: relative; width: 100%; height: 100%; aspect-ratio: inherit; }
  *, ::slotted(*) { object-fit: inherit; object-position: inherit; }
  canvas, img, ::slotted(*) {
    position: absolute; inset: 0; width: 100% !important; height: 100% !important;
  }`;
const PREVIEW_BYTES = 400; // of a stream, which show about as much as an inline preview

export class Box {
  isInView = false;
  /** The picture's size in CSS pixels, once a header has told it. */
  naturalSize = [0, 0];
  /** The content box. */
  area = document.createElement("div");
  #host;
  #root;
  #slot = document.createElement("slot");
  #canvas = document.createElement("canvas");
  #altText = document.createElement("span");
  /** @type {HTMLElement} */
  #shown = this.#slot;
  /** @type {Blob | undefined} the finished picture */
  #file;
  #url = "";

  /** @param {HTMLElement} host */
  constructor(host) {
    this.#host = host;
    this.#root = host.attachShadow({ mode: "open" });
    this.area.setAttribute("role", "img");
    this.#slot.addEventListener("slotchange", () => this.update());
    this.#show(this.#slot);
  }

  /** Whether the picture on show is an `<img>`, which follows any change of size by itself. */
  get isFinished() {
    return Boolean(this.#file);
  }

  /** Follow the element's attributes. */
  update() {
    const host = this.#host;
    const alt = host.getAttribute("alt");
    this.#altText.textContent = alt;
    this.area.setAttribute("aria-label", alt ?? "");
    this.area.setAttribute("aria-hidden", `${alt === ""}`);
    const sizeOf = (/** @type {Element | null} */ element) =>
      ["width", "height"].map((name) => element?.getAttribute(name));
    const [width, height] = sizeOf(host);
    const natural = this.naturalSize[0] ? this.naturalSize : sizeOf(host.querySelector("img"));
    const ratio = Number(width) && Number(height) ? [width, height] : natural;
    const side = width ?? height;
    // CSS ignores whatever comes out as NaN.
    const length = Number.parseFloat(`${side}`) + (side?.endsWith("%") ? "%" : "px");
    // Only a flex container stretches an image.
    const parent = host.parentElement;
    const free = parent && /flex/.test(getComputedStyle(parent).display) ? "auto" : "fit-content";
    const rule = `
      :host {
        width: ${free}; height: ${free};
        ${width ? "width" : "height"}: ${length}; aspect-ratio: auto ${ratio.map(Number).join("/")};
        ${this.#shown === this.#altText && !side ? "display: inline" : ""}
      }
      div { grid-template-columns: minmax(0, ${Number(natural[0])}px); }`;
    // A sheet serves only the document whose window made it. A `<style>` would need a nonce.
    const view = host.ownerDocument.defaultView;
    if (!view) return;
    const sheet = new view.CSSStyleSheet();
    sheet.replaceSync(STYLE + rule);
    this.#root.adoptedStyleSheets = [sheet];
  }

  /**
   * All of the image, on as many pixels as the screen gives it, or as it has.
   * @param {Header} header
   * @returns {View}
   */
  view(header) {
    const natural = naturalSizeOf(header);
    const [across, down] = this.fit(natural);
    const wanted = devicePixelRatio * Math.max(across / natural[0], down / natural[1]);
    const scale = Math.min(wanted, 1, largestScale(natural[0], natural[1]));
    const [width, height] = natural.map((side) => Math.round(side * scale) || 1);
    const [scaleX, scaleY] = [width / header.width, height / header.height];
    return { width, height, left: 0, top: 0, scaleX, scaleY };
  }

  /**
   * The size at which `object-fit` draws a picture.
   * @param {number[]} size
   */
  fit(size) {
    const fill = [this.area.clientWidth / size[0], this.area.clientHeight / size[1]];
    const contain = Math.min(...fill);
    /** @type {Record<string, number>} */
    const scales = {
      contain,
      cover: Math.max(...fill),
      none: 1,
      "scale-down": Math.min(contain, 1),
    };
    const scale = scales[getComputedStyle(this.area).objectFit];
    return size.map((side, axis) => side * (scale ?? fill[axis]));
  }

  /**
   * Whether a new picture has come far enough to take the place of what is on show.
   * @param {{ level: number, bytes: number }} state
   */
  isReadyFor({ level, bytes }) {
    const hasPreview = this.#shown === this.#slot && this.#host.querySelector("img");
    const hasPicture = this.#file || this.#canvas.width;
    return level >= 0 || (hasPreview ? bytes >= PREVIEW_BYTES : !hasPicture);
  }

  /** @param {Header} header */
  resize(header) {
    const size = naturalSizeOf(header);
    if (`${size}` === `${this.naturalSize}`) return;
    this.naturalSize = size;
    if (this.#shown === this.#altText) this.#show(this.#canvas);
    this.update();
  }

  /** @param {Frame} frame */
  paint({ bitmap, view: { width, height } }) {
    const context = Object.assign(this.#canvas, { width, height }).getContext("2d");
    if (context) context.imageSmoothingQuality = "high";
    context?.drawImage(bitmap, 0, 0, width, height);
    this.#show(this.#canvas);
  }

  /**
   * Show a file as an `<img>`, unless the browser or the page's security policy refuses it.
   * @param {Blob} file
   * @param {Header} header
   * @param {() => boolean} isCurrent whether it is still wanted once it has loaded
   */
  async finish(file, header, isCurrent) {
    const [img, src] = [new Image(), URL.createObjectURL(file)];
    await new Promise((resolve) => {
      Object.assign(img, { alt: "", decoding: "sync", onload: resolve, onerror: resolve, src });
    });
    if (!img.naturalWidth || !isCurrent()) return URL.revokeObjectURL(src);
    this.resize(header);
    this.#show(img);
    [this.#file, this.#url] = [file, src];
  }

  showAltText() {
    this.naturalSize = [0, 0];
    this.#show(this.#altText);
    this.update();
  }

  /** A file's URL would keep it in memory for good, so it lasts only while the element is in a page. */
  renewUrl() {
    URL.revokeObjectURL(this.#url);
    if (!this.#file || !this.#host.isConnected) return;
    this.#url = /** @type {HTMLImageElement} */ (this.#shown).src = URL.createObjectURL(this.#file);
  }

  /** @param {HTMLElement} node */
  #show(node) {
    if (node.isConnected) return;
    this.#shown = node;
    this.#file = undefined;
    this.renewUrl();
    if (node !== this.#canvas) this.#canvas.width = 0;
    this.area.replaceChildren(node);
    this.#root.replaceChildren(node === this.#altText ? node : this.area);
  }
}

/** @param {Header} header */
function naturalSizeOf(header) {
  return [header.width, header.height * pixelAspect(header)];
}
