/** One websocket, which carries many requests at once. */

import { ConnectionFailedError, DroppedError, ProtocolError, RefusedError } from "./errors.js";
import { pack } from "./msgpack.js";
import { readReply } from "./replies.js";

/** @import { Reply } from "./replies.js" */

/** Milliseconds of silence that count as a drop. A request may queue behind other encodes. */
export const PATIENCE = 120_000;
const LINGER = 30_000; // milliseconds for which a shared connection outlives its last request
const MOST_REQUESTS = 48; // a server takes 64 by default
const MOST_EARLY_BYTES = 128;
const SUBPROTOCOL = "streamcodec.v1";
const LASTING_CLOSE_CODES = [1002, 1009];

/** @type {Map<string, Connection>} */
const shared = new Map();

export class Connection {
  /** @type {WebSocket | null} */
  #socket = null;
  #onClose = () => {};
  #lingers = false;
  #lastId = 0;
  #room = MOST_REQUESTS;
  /** @type {Map<number, Reply[]>} the unread replies of each request that is under way */
  #inboxes = new Map();
  /** @type {Error | null} */
  #failure = null;
  /** @type {Map<number, () => void>} how to wake each request that waits */
  #sleepers = new Map();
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
      connection.#lingers = true;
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
    const [id, inboxes] = [++this.#lastId, this.#inboxes];
    const request = pack([kind, id, ...fields]);
    const socket = this.#socket ?? this.#open(request);
    const isOpen = () => socket.readyState === WebSocket.OPEN;
    const cancel = () => isOpen() && socket.send(pack(["cancel", id]));
    /** @type {Reply[]} */
    const inbox = [];
    let hasEnded = false;
    while (!isOpen() || inboxes.size >= this.#room) await this.#sleep(id);
    const cameWithHandshake = id === 1 && socket.protocol !== SUBPROTOCOL;
    if (!cameWithHandshake) {
      if (signal?.aborted) return this.#wakeAll();
      socket.send(request);
    }
    inboxes.set(id, inbox);
    if (signal?.aborted) cancel();
    signal?.addEventListener("abort", cancel);
    try {
      while (!hasEnded) {
        while (!inbox.length) await this.#sleep(id);
        const reply = /** @type {Reply} */ (inbox.shift());
        hasEnded = reply.kind === "done" || reply.kind === "error";
        if (reply.kind === "error") throw this.#refusal(reply);
        yield reply;
      }
    } finally {
      if (!hasEnded) cancel();
      signal?.removeEventListener("abort", cancel);
      inboxes.delete(id);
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
    const early = request.length <= MOST_EARLY_BYTES ? [`${SUBPROTOCOL}.${hex}`] : [];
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
      this.#inboxes.get(reply.id)?.push(reply);
      this.#sleepers.get(reply.id)?.();
      this.#watch();
    } catch (error) {
      this.close(/** @type {Error} */ (error));
    }
  }

  /** @param {{ code: string, message: string }} error */
  #refusal({ code, message }) {
    if (code !== "busy") return new RefusedError(message, code);
    this.#room = Math.max(this.#inboxes.size - 1, 1);
    return new DroppedError(message);
  }

  /** @param {number} id */
  async #sleep(id) {
    if (this.#failure) throw this.#failure;
    await new Promise((resolve) => {
      this.#sleepers.set(id, () => resolve(this.#sleepers.delete(id)));
      this.#watch();
    });
  }

  #wakeAll() {
    for (const wake of this.#sleepers.values()) wake();
    this.#watch();
  }

  /** Close the connection if it stays silent, or unused. */
  #watch() {
    clearTimeout(this.#timer);
    const isInUse = this.#inboxes.size + this.#sleepers.size > 0;
    if (this.#failure || !(isInUse || this.#lingers)) return;
    this.#timer = setTimeout(() => this.close(), isInUse ? PATIENCE : LINGER);
  }
}

/** @param {CloseEvent} event */
function closingError({ code, reason }) {
  const message = `the connection was closed${reason && `: ${reason}`}`;
  return LASTING_CLOSE_CODES.includes(code)
    ? new ProtocolError(message)
    : new DroppedError(message);
}
