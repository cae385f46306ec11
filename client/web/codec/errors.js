/** Every error that the decoder throws on purpose. The names are those of the Python package. */

/** The base of all deliberate errors. */
export class StreamcodecError extends Error {
  name = "StreamcodecError";
}

/** An argument is out of range, or a call comes at the wrong time. */
export class OptionError extends StreamcodecError {
  name = "OptionError";
}

/** The bytes are not a stream that can be decoded. */
export class StreamError extends StreamcodecError {
  name = "StreamError";
}

/** The bytes end inside the header, so there is no picture yet. */
export class TruncatedError extends StreamError {
  name = "TruncatedError";
}

/** The stream names a format version, mode or model that this decoder does not read. */
export class UnsupportedError extends StreamError {
  name = "UnsupportedError";
}

/** The image is larger, or asks for more work, than the decoder's limits allow. */
export class LimitError extends StreamError {
  name = "LimitError";
}

/** A check failed. The first `intactLevels` levels can still be drawn. */
export class DamagedError extends StreamError {
  name = "DamagedError";

  /**
   * @param {string} message
   * @param {number} [intactLevels]
   */
  constructor(message, intactLevels = 0) {
    super(message);
    this.intactLevels = intactLevels;
  }
}
