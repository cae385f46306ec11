/** One websocket, which carries many requests at once. */

import { ConnectionFailedError, DroppedError, ProtocolError, RefusedError } from "./errors.js";
import { pack } from "./msgpack.js";
import { readReply } from "./replies.js";

/** @import { Reply } from "./replies.js" */

/** Milliseconds of silence that count as a drop. A request may queue behind other encodes. */
export const TIMEOUT = 120_000;
const KEEP_ALIVE = 30_000; // milliseconds for which a shared connection outlives its last request
const MAX_REQUESTS = 48; // a server takes 64 by default
const MAX_EARLY_BYTES = 128;
const SUBPROTOCOL = "streamcodec.v1";
const FATAL_CLOSE_CODES = [1002, 1009];

/** @type {Map<string, Connection>} */
const shared = new Map();

export class Connection {
  /** @type {WebSocket | null} */
  #socket = null;
  #onClose = () => {};
  #isShared = false;
  #lastId = 0;
  #maxRequests = MAX_REQUESTS;
  /** @type {Map<number, Reply[]>} the unread replies of each request that is under way */
  #queues = new Map();
  /** @type {Error | null} */
  #failure = null;
  /** @type {Map<number, () => void>} how to wake each request that waits */
  #waiters = new Map();
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #timer;

  /**
   * The page's one connection to a server, since a browser allows only 200 or so. A query may hold
   * a token, so another query gets another connection.
   * @param {URL} url
   */
  static to(url) {
    const key = url.origin + url.search;
    let connection = shared.get(key);
    if (!connection || connection.#failure) {
      connection = new Connection(url);
      connection.#isShared = true;
      shared.set(key, connection);
    }
    return connection;
  }

  /** @param {URL} url it is opened for the first request */
  constructor(url) {
    this.url = url;
    /** @type {Promise<void>} */
    this.closed = new Promise((resolve) => {
      this.#onClose = resolve;
    });
  }

  /**
   * Send a request and yield its replies, of which `done` is the last. `signal` cancels it; what
   * was on its way is still yielded, so that nothing has to be fetched again.
   * @param {string} kind
   * @param {import("./msgpack.js").Field[]} [fields]
   * @param {AbortSignal} [signal]
   */
  async *ask(kind, fields = [], signal = undefined) {
    const [id, queues] = [++this.#lastId, this.#queues];
    const request = pack([kind, id, ...fields]);
    const socket = this.#socket ?? this.#open(request);
    const isOpen = () => socket.readyState === WebSocket.OPEN;
    const cancel = () => isOpen() && socket.send(pack(["cancel", id]));
    /** @type {Reply[]} */
    const queue = [];
    let hasEnded = false;
    while (!isOpen() || queues.size >= this.#maxRequests) await this.#wait(id);
    const cameWithHandshake = id === 1 && socket.protocol !== SUBPROTOCOL;
    if (!cameWithHandshake) {
      if (signal?.aborted) return this.#wakeAll();
      socket.send(request);
    }
    queues.set(id, queue);
    if (signal?.aborted) cancel();
    signal?.addEventListener("abort", cancel);
    try {
      while (!hasEnded) {
        while (!queue.length) await this.#wait(id);
        const reply = /** @type {Reply} */ (queue.shift());
        hasEnded = reply.kind === "done" || reply.kind === "error";
        if (reply.kind === "error") throw this.#refusal(reply);
        yield reply;
      }
    } finally {
      if (!hasEnded) cancel();
      signal?.removeEventListener("abort", cancel);
      queues.delete(id);
      this.#wakeAll();
    }
  }

  /** @param {Error} [error] what the requests that are under way fail with */
  close(error = new DroppedError("the server is silent")) {
    this.#failure ??= error;
    this.#socket?.close();
    this.#wakeAll();
  }

  /** @param {Uint8Array} request a short one goes with the handshake, which saves a round trip */
  #open(request) {
    const hex = Array.from(request, (byte) => byte.toString(16).padStart(2, "0")).join("");
    const early = request.length <= MAX_EARLY_BYTES ? [`${SUBPROTOCOL}.${hex}`] : [];
    const socket = new WebSocket(this.url, [SUBPROTOCOL, ...early]);
    let wasOpen = false;
    socket.binaryType = "arraybuffer";
    socket.onopen = () => {
      wasOpen = true;
      this.#wakeAll();
    };
    socket.onmessage = ({ data }) => this.#receive(data);
    socket.onclose = (event) => {
      const causes = "is the server running, and does it allow this origin?";
      const refusal = new ConnectionFailedError(`cannot connect to ${this.url.host}; ${causes}`);
      this.close(wasOpen ? closingError(event) : refusal);
      this.#onClose();
    };
    this.#socket = socket;
    return socket;
  }

  /** @param {ArrayBuffer | string} packed */
  #receive(packed) {
    try {
      const reply = readReply(packed);
      this.#queues.get(reply.id)?.push(reply);
      this.#waiters.get(reply.id)?.();
      this.#resetTimer();
    } catch (error) {
      this.close(/** @type {Error} */ (error));
    }
  }

  /** @param {{ code: string, message: string }} error */
  #refusal({ code, message }) {
    if (code !== "busy") return new RefusedError(message, code);
    this.#maxRequests = Math.max(this.#queues.size - 1, 1);
    return new DroppedError(message);
  }

  /** @param {number} id */
  async #wait(id) {
    if (this.#failure) throw this.#failure;
    await new Promise((resolve) => {
      this.#waiters.set(id, () => resolve(this.#waiters.delete(id)));
      this.#resetTimer();
    });
  }

  #wakeAll() {
    for (const wake of this.#waiters.values()) wake();
    this.#resetTimer();
  }

  /** Close the connection if it stays silent, or unused. */
  #resetTimer() {
    clearTimeout(this.#timer);
    const isInUse = this.#queues.size + this.#waiters.size > 0;
    if (this.#failure || !(isInUse || this.#isShared)) return;
    this.#timer = setTimeout(() => this.close(), isInUse ? TIMEOUT : KEEP_ALIVE);
  }
}

/** @param {CloseEvent} event */
function closingError({ code, reason }) {
  const message = `the connection was closed${reason && `: ${reason}`}`;
  return FATAL_CLOSE_CODES.includes(code) ? new ProtocolError(message) : new DroppedError(message);
}
