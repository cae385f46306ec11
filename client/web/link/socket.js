/** Downloads from `streamcodec serve`: a whole stream, or the tiles of a region. */

import { VERSION } from "../codec/container/header.js";
import { Connection } from "./connection.js";
import { Download } from "./download.js";
import { ProtocolError } from "./errors.js";

/** @import { Request } from "./download.js" */

const MAX_TILES = 512; // in one request, so that it fits the message size that servers allow

/** The stream in order. */
export class StreamDownload extends Download {
  /** @type {"png" | null} */
  format = null;
  /** @type {string | null} */
  #version = null;

  /**
   * @param {Request} request
   * @param {AbortSignal} signal
   */
  async attempt({ level, maxBytes, rate }, signal) {
    const connection = new Connection(this.url);
    const fields = [
      null,
      level,
      maxBytes,
      rate,
      this.received,
      this.#version,
      this.format,
      VERSION,
    ];
    try {
      for await (const reply of connection.ask("get", fields, signal)) {
        if (reply.kind === "start") this.#start(reply);
        else if (reply.kind === "size") this.size = reply.size;
        else if (reply.kind === "data") this.deliver({ data: reply.data });
      }
    } finally {
      connection.close();
    }
  }

  /** @param {{ version: string, offset: number }} start */
  #start({ version, offset }) {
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
export class RegionDownload extends Download {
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
    const connection = new Connection(this.url);
    try {
      while (await this.#fetchBatch(connection, missing.splice(0, MAX_TILES), rate, signal)) {
        if (missing.length === 0) break;
      }
    } finally {
      connection.close();
    }
  }

  /**
   * @param {Connection} connection
   * @param {number[]} tiles
   * @param {number | undefined} rate
   * @param {AbortSignal} signal
   * @returns {Promise<boolean>} whether these tiles are finished now
   */
  async #fetchBatch(connection, tiles, rate, signal) {
    const offsets = tiles.map((tile) => this.#offsets.get(tile) ?? 0);
    const fields = [null, null, null, rate, this.#version, tiles, offsets, VERSION];
    for await (const reply of connection.ask("tiles", fields, signal)) {
      if (reply.kind === "head") {
        this.#version = reply.version;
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
