/** A piece of the decoder that is fetched only when a stream needs it: code, or weights. */

/** @template T */
export class Part {
  /** Whether it has arrived. */
  isLoaded = false;
  /** @type {T | undefined} */
  value;
  #fetch;
  /** @type {Promise<T> | null} */
  #loading = null;

  /** @param {() => Promise<T>} fetch */
  constructor(fetch) {
    this.#fetch = fetch;
  }

  /** Fetch it, once. After a failure it can be called again. */
  load() {
    this.#loading ??= this.#fetch().then(
      (value) => {
        [this.value, this.isLoaded] = [value, true];
        return value;
      },
      (error) => {
        this.#loading = null;
        throw error;
      },
    );
    return this.#loading;
  }
}
