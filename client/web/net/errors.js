/** The ways in which a transfer fails. The Python client has the same names. */

import { StreamcodecError } from "../codec/errors.js";

/** The server could not be reached, or went away and did not come back. */
export class ConnectionFailedError extends StreamcodecError {
  name = "ConnectionFailedError";
}

/** A server was there, so another attempt may well succeed. */
export class DroppedError extends ConnectionFailedError {
  /** The milliseconds that the server wants to pass before it. */
  retryAfter = 0;
}

/** The server said no. docs/spec/protocol.md lists the values of `code`. */
export class RefusedError extends StreamcodecError {
  name = "RefusedError";

  /**
   * @param {string} message
   * @param {string} code
   */
  constructor(message, code) {
    super(message);
    this.code = code;
  }
}

/** The server sent something that the protocol does not allow. */
export class ProtocolError extends StreamcodecError {
  name = "ProtocolError";
}
