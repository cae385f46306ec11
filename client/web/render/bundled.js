/**
 * Starts the worker in a page that a bundler has built. All that every bundler understands is
 * `import()`, so the worker's files come as modules that hold their text, and the page turns them
 * into blobs when the worker asks. `tools/pack.js` writes those modules.
 */

import { Part } from "../codec/parts.js";

const STATIC_IMPORT = /"\.\/([\w-]+\.js)"/g;
const ASK_THE_PAGE = `self.streamcodecFile = (name) => new Promise((resolve, reject) => {
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = ({ data }) => data.error ? reject(new Error(data.error)) : resolve(data.file);
  postMessage(name, [port2]);
});`;

/**
 * @param {Record<string, () => Promise<{ default: string }>>} files by their names
 * @param {string} entry
 * @returns {() => Promise<Worker>}
 */
export function spawnerOf(files, entry) {
  /** @type {Record<string, Part<string>>} a module must have one URL, or it would run twice */
  const urls = {};
  /** @type {(name: string) => Promise<string>} */
  const urlOf = (name) => {
    urls[name] ??= new Part(async () => {
      const text = (await files[name]()).default;
      await Promise.all([...text.matchAll(STATIC_IMPORT)].map(([, other]) => urlOf(other)));
      return blobOf(text.replace(STATIC_IMPORT, (_, other) => `"${urls[other].value}"`));
    });
    return urls[name].load();
  };

  return async () => {
    const script = blobOf(`import "${await urlOf(entry)}"; ${ASK_THE_PAGE}`);
    const worker = new Worker(script, { type: "module" });
    worker.onmessage = async ({ data: name, ports: [port] }) => {
      try {
        const isCode = name.endsWith(".js");
        const file = isCode ? await urlOf(name) : { default: (await files[name]()).default };
        port.postMessage({ file });
      } catch (error) {
        port.postMessage({ error: String(error) });
      }
    };
    return worker;
  };
}

/** @param {string} code */
function blobOf(code) {
  return URL.createObjectURL(new Blob([code], { type: "text/javascript" }));
}
