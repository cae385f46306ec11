/** The page's end of a worker, which starts when it is first needed. */

import * as errors from "../codec/errors.js";

/** @import { Result, Task } from "./types.js" */

export class Painter {
  /** @type {Worker | null} */
  #worker = null;
  /** @type {Set<(error: Error) => void>} */
  #waiting = new Set();

  /**
   * @param {Task} task
   * @returns {Promise<Result>}
   */
  perform(task) {
    return new Promise((resolve, reject) => {
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = ({ data: { result, error } }) => {
        port1.close();
        this.#waiting.delete(reject);
        if (error) reject(errorFrom(error));
        else resolve(result);
      };
      this.#worker ??= this.#start();
      this.#worker.postMessage(task, [port2]);
      this.#waiting.add(reject);
    });
  }

  /** Load the worker's code now, while the first bytes are still on their way. */
  warmUp() {
    this.#worker ??= this.#start();
  }

  #start() {
    const worker = newWorker();
    worker.onerror = () => {
      worker.terminate();
      this.#worker = null;
      for (const reject of this.#waiting)
        reject(new Error("the decoder's worker cannot be loaded"));
      this.#waiting.clear();
    };
    return worker;
  }
}

/**
 * An error's class does not survive the way from a worker, so it is carried by its name.
 * @param {{ name: string, message: string }} description
 */
export function errorFrom({ name, message }) {
  const Kind = Object.values(errors).find((kind) => new kind(message).name === name);
  return Kind ? new Kind(message) : Object.assign(new errors.StreamcodecError(message), { name });
}

function newWorker() {
  if (new URL(import.meta.url).origin === location.origin) {
    return new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  }
  // A worker must have the page's origin, but it may import from any other.
  const source = `import ${JSON.stringify(new URL("./worker.js", import.meta.url))};`;
  const script = new Blob([source], { type: "text/javascript" });
  return new Worker(URL.createObjectURL(script), { type: "module" });
}
