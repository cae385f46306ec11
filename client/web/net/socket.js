/** Downloads from `streamcodec serve`: a whole stream, or the tiles of a region. */

import { VERSION } from "../codec/container/header.js";
import { Connection } from "./connection.js";
import { ProtocolError } from "./errors.js";
import { Transfer } from "./transfer.js";

/** @import { Request } from "./transfer.js" */
/** @import { RefusedError } from "./errors.js" */

const MAX_TILES = 512; // in one request, so that it fits the message size that servers allow
const MAX_DICTIONARIES = 16;

/** A download over the page's connection to a server. */
class SocketDownload extends Transfer {
  #needsOwnUrl = false;

  /**
   * Send a request about this image, and yield its replies.
   * @protected
   * @param {"get" | "tiles"} kind
   * @param {import("./msgpack.js").Field[]} fields those after the name
   * @param {AbortSignal} signal
   */
  async *ask(kind, fields, signal) {
    const { url } = this;
    if (!this.#needsOwnUrl) {
      const connection = Connection.to(url);
      const name = connection.url.pathname === url.pathname ? null : nameIn(url);
      try {
        return yield* connection.ask(kind, [name, ...fields], signal);
      } catch (error) {
        // Behind a proxy that strips the start of each path, the server knows it by another name.
        if (name === null || /** @type {RefusedError} */ (error).code !== "not-found") throw error;
        this.#needsOwnUrl = true;
      }
    }
    const own = new Connection(url);
    try {
      yield* own.ask(kind, [null, ...fields], signal);
    } finally {
      own.close();
    }
  }
}

/** @param {URL} url */
function nameIn({ pathname }) {
  // A lone percent sign stands for itself, as it does for the server.
  const decode = (/** @type {string} */ run) =>
    new TextDecoder().decode(Uint8Array.from(run.split("%").slice(1), (hex) => parseInt(hex, 16)));
  return pathname.slice(1).replace(/(%[\da-f]{2})+/gi, decode);
}

/** The stream in order. */
export class Download extends SocketDownload {
  /** @type {"png" | null} */
  format = null;
  /** @type {string | null} */
  #version = null;

  /**
   * @param {Request} request
   * @param {AbortSignal} signal
   */
  async attempt({ level, maxBytes, rate }, signal) {
    const fields = [
      level,
      maxBytes,
      rate,
      this.received,
      this.#version,
      this.format,
      VERSION,
      this.page,
    ];
    for await (const reply of this.ask("get", fields, signal)) {
      if (reply.kind === "start") this.#start(reply);
      else if (reply.kind === "size") this.size = reply.size;
      else if (reply.kind === "data") this.deliver({ data: reply.data });
    }
  }

  /** @param {{ version: string, offset: number, warning: string, pages: number }} start */
  #start({ version, offset, warning, pages }) {
    this.pages = pages || 1;
    this.warning = warning;
    if (Number(this.page) > this.pages) {
      throw new ProtocolError(`the server is too old to send page ${this.page}`);
    }
    if (version !== this.#version) this.restart();
    this.#version = version;
    if (offset !== this.received) {
      throw new ProtocolError(`the server resumed at byte ${offset}, not at ${this.received}`);
    }
  }
}

/** The same picture as a PNG file. */
export class PngDownload extends Download {
  /** @type {"png"} */
  format = "png";
}

/** Some tiles. A request ends early if it brings a header, for the caller to choose them anew. */
export class RegionDownload extends SocketDownload {
  /** @type {string | null} */
  #version = null;
  /** @type {Map<number, number>} the bytes received of each tile */
  #offsets = new Map();
  /** @type {Set<number>} the tiles of which the server has no more */
  #finished = new Set();
  /** @type {Map<string, Uint8Array<ArrayBuffer>>} the latest shared dictionaries, by name */
  dictionaries = new Map();
  /** @type {{ name: string, start: number, end: number, bytes: number[] } | null} */
  #shared = null;

  /**
   * @param {Request} request
   * @param {AbortSignal} signal
   */
  async attempt({ tiles = [], rate, level }, signal) {
    if (tiles.includes(0)) await this.#skipShared(rate, signal);
    const missing = tiles.filter((tile) => !this.#finished.has(tile));
    if (this.#version !== null && missing.length === 0) return;
    while (await this.#fetchBatch(missing.splice(0, MAX_TILES), { rate, level }, signal)) {
      if (missing.length === 0) break;
    }
  }

  /**
   * If another page has brought this one's shared dictionary, fetch up to it and insert it.
   * @param {number | undefined} rate
   * @param {AbortSignal} signal
   */
  async #skipShared(rate, signal) {
    const shared = this.#shared;
    const known = shared && this.dictionaries.get(shared.name);
    if (!known) return;
    const offset = () => this.#offsets.get(0) ?? 0;
    const maxBytes = shared.start - offset();
    if (maxBytes > 0) await this.#fetchBatch([0], { rate, maxBytes }, signal);
    if (shared !== this.#shared || offset() < shared.start || offset() >= shared.end) return;
    this.#receive({ tile: 0, level: 0, data: known.slice(offset() - shared.start) });
  }

  /** @param {Required<import("./transfer.js").Chunk>} chunk */
  #receive({ tile, level, data }) {
    const [offset, shared] = [this.#offsets.get(tile) ?? 0, this.#shared];
    this.#offsets.set(tile, offset + data.length);
    if (shared && tile === 0 && offset < shared.end) {
      const part = data.subarray(Math.max(shared.start - offset, 0), shared.end - offset);
      for (const byte of part) shared.bytes.push(byte);
      if (offset + data.length >= shared.end) {
        if (this.dictionaries.size >= MAX_DICTIONARIES) this.dictionaries.clear();
        this.dictionaries.set(shared.name, Uint8Array.from(shared.bytes));
      }
    }
    this.deliver({ tile, level, data });
  }

  /**
   * @param {number[]} tiles
   * @param {Request} request
   * @param {AbortSignal} signal
   * @returns {Promise<boolean>} whether these tiles are finished now
   */
  async #fetchBatch(tiles, { level, maxBytes, rate }, signal) {
    const offsets = tiles.map((tile) => this.#offsets.get(tile) ?? 0);
    const fields = [level, maxBytes, rate, this.#version, tiles, offsets, VERSION, this.page];
    for await (const reply of this.ask("tiles", fields, signal)) {
      if (reply.kind === "head") {
        this.#version = reply.version;
        this.warning = reply.warning;
        this.pages = reply.pages || 1;
        const { shared: name, sharedStart: start, sharedSize } = reply;
        this.#shared = name ? { name, start, end: start + sharedSize, bytes: [] } : null;
        this.#offsets.clear();
        this.#finished.clear();
        this.restart();
        this.deliver({ data: reply.data });
      } else if (reply.kind === "size") {
        this.size = reply.size;
      } else if (reply.kind === "part") {
        this.#receive(reply);
      } else if (reply.kind === "done" && ["complete", "cut"].includes(reply.reason)) {
        for (const tile of tiles) this.#finished.add(tile);
        return true;
      }
    }
    return false;
  }
}
