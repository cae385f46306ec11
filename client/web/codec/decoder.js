/** From a stream or a book, or any start of one, to a picture. No mode is fetched unasked. */

import { PageFilter } from "./container/page-filter.js";
import { StreamDecoder } from "./decoding/stream-decoder.js";

export { BookParts, PartKind } from "./container/book-parts.js";
export { bookDetails, hasWords, pageText, pageTexts, pageWords } from "./container/book-words.js";
export { Limits } from "./container/limits.js";
export * from "./errors.js";
export { loadMode } from "./modes/index.js";

/** @import { LimitOptions } from "../types/decoder.js" */

/** Decodes a stream as it arrives. `feed` takes bytes, and `image` draws what is known. */
export class Decoder extends StreamDecoder {
  /**
   * Of a book it decodes one `page`, and counts the bytes of that page alone.
   * @param {Partial<LimitOptions> & { page?: number }} [options]
   */
  constructor({ page = 1, ...given } = {}) {
    super(given, (limits) => new PageFilter(page, limits));
  }
}
