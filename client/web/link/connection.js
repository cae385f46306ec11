/** One websocket that carries one request at a time. */

import { ConnectionFailedError, DroppedError, ProtocolError, RefusedError } from "./errors.js";
import { pack } from "./msgpack.js";
import { readReply } from "./replies.js";

/** Milliseconds of silence that count as a drop. A server's first encode may have to compile. */
export const PATIENCE = 120_000;
const SUBPROTOCOL = "streamcodec.v1";
const LASTING_CLOSE_CODES = [1002, 1009];

export class Connection {
  #socket;
  #lastId = 0;
  /** @type {(ArrayBuffer | string)[]} */
  #inbox = [];
  /** @type {Error | null} */
  #failure = null;
  #wake = () => {};

  /** @param {URL} url */
  constructor(url) {
    const socket = new WebSocket(url, SUBPROTOCOL);
    let wasOpen = false;
    socket.binaryType = "arraybuffer";
    socket.onopen = () => {
      wasOpen = true;
      this.#wake();
    };
    socket.onmessage = ({ data }) => {
      this.#inbox.push(data);
      this.#wake();
    };
    /** @type {Promise<void>} */
    this.closed = new Promise((resolve) => {
      socket.onclose = (event) => {
        const causes = "is the server running, and does it allow this origin?";
        const refusal = new ConnectionFailedError(`cannot connect to ${url.host}; ${causes}`);
        this.#fail(wasOpen ? closingError(event) : refusal);
        resolve();
      };
    });
    this.#socket = socket;
  }

  /**
   * Send a request and yield its replies, of which `done` is the last. `signal` cancels it; what
   * was on its way is still yielded, so that nothing has to be fetched again.
   * @param {string} kind
   * @param {import("./msgpack.js").Field[]} [fields]
   * @param {AbortSignal} [signal]
   */
  async *ask(kind, fields = [], signal = undefined) {
    await this.#until(() => this.#socket.readyState === WebSocket.OPEN);
    if (signal?.aborted) return;
    const id = ++this.#lastId;
    const cancel = () => this.#socket.send(pack(["cancel", id]));
    this.#socket.send(pack([kind, id, ...fields]));
    signal?.addEventListener("abort", cancel);
    try {
      for (;;) {
        await this.#until(() => this.#inbox.length > 0);
        const reply = readReply(this.#inbox.shift() ?? "");
        if (reply.id !== id) throw new ProtocolError("the server answered an unknown request");
        if (reply.kind === "error") throw new RefusedError(reply.message, reply.code);
        yield reply;
        if (reply.kind === "done") return;
      }
    } finally {
      signal?.removeEventListener("abort", cancel);
    }
  }

  close() {
    this.#socket.close();
  }

  /** @param {() => boolean} condition */
  async #until(condition) {
    while (!condition()) {
      if (this.#failure) throw this.#failure;
      const timer = setTimeout(
        () => this.#fail(new DroppedError("the server is silent")),
        PATIENCE,
      );
      await new Promise((resolve) => {
        this.#wake = () => resolve(null);
      });
      clearTimeout(timer);
    }
  }

  /** @param {Error} error */
  #fail(error) {
    this.#failure ??= error;
    this.#wake();
  }
}

/** @param {CloseEvent} event */
function closingError({ code, reason }) {
  const message = `the connection was closed${reason && `: ${reason}`}`;
  return LASTING_CLOSE_CODES.includes(code)
    ? new ProtocolError(message)
    : new DroppedError(message);
}
