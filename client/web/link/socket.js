/** Downloads from `streamcodec serve`: a whole stream, or the tiles of a region. */

import { VERSION } from "../codec/container/header.js";
import { Connection } from "./connection.js";
import { Download } from "./download.js";
import { ProtocolError } from "./errors.js";

/** @import { Request } from "./download.js" */
/** @import { RefusedError } from "./errors.js" */

const MAX_TILES = 512; // in one request, so that it fits the message size that servers allow

/** A download over the page's connection to a server. */
class SocketDownload extends Download {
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
export class StreamDownload extends SocketDownload {
  /** @type {"png" | null} */
  format = null;
  /** @type {string | null} */
  #version = null;

  /**
   * @param {Request} request
   * @param {AbortSignal} signal
   */
  async attempt({ level, maxBytes, rate }, signal) {
    const fields = [level, maxBytes, rate, this.received, this.#version, this.format, VERSION];
    for await (const reply of this.ask("get", fields, signal)) {
      if (reply.kind === "start") this.#start(reply);
      else if (reply.kind === "size") this.size = reply.size;
      else if (reply.kind === "data") this.deliver({ data: reply.data });
    }
  }

  /** @param {{ version: string, offset: number, warning: string }} start */
  #start({ version, offset, warning }) {
    this.warning = warning;
    if (version !== this.#version) this.restart();
    this.#version = version;
    if (offset !== this.received) {
      throw new ProtocolError(`the server resumed at byte ${offset}, not at ${this.received}`);
    }
  }
}

/** The same picture as a PNG file. */
export class PngDownload extends StreamDownload {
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

  /**
   * @param {Request} request
   * @param {AbortSignal} signal
   */
  async attempt({ tiles = [], rate }, signal) {
    const missing = tiles.filter((tile) => !this.#finished.has(tile));
    if (this.#version !== null && missing.length === 0) return;
    while (await this.#fetchBatch(missing.splice(0, MAX_TILES), rate, signal)) {
      if (missing.length === 0) break;
    }
  }

  /**
   * @param {number[]} tiles
   * @param {number | undefined} rate
   * @param {AbortSignal} signal
   * @returns {Promise<boolean>} whether these tiles are finished now
   */
  async #fetchBatch(tiles, rate, signal) {
    const offsets = tiles.map((tile) => this.#offsets.get(tile) ?? 0);
    const fields = [null, null, rate, this.#version, tiles, offsets, VERSION];
    for await (const reply of this.ask("tiles", fields, signal)) {
      if (reply.kind === "head") {
        this.#version = reply.version;
        this.warning = reply.warning;
        this.#offsets.clear();
        this.#finished.clear();
        this.restart();
        this.deliver({ data: reply.data });
      } else if (reply.kind === "size") {
        this.size = reply.size;
      } else if (reply.kind === "part") {
        const { tile, level, data } = reply;
        this.#offsets.set(tile, (this.#offsets.get(tile) ?? 0) + data.length);
        this.deliver({ tile, level, data });
      } else if (reply.kind === "done" && ["complete", "cut"].includes(reply.reason)) {
        for (const tile of tiles) this.#finished.add(tile);
        return true;
      }
    }
    return false;
  }
}
