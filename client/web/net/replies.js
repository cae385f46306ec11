/** The server's messages, as docs/spec/protocol.md defines them. There is no socket here. */

import { ProtocolError } from "./errors.js";
import { unpack } from "./msgpack.js";

/** Each kind's fields in their order, with an example of the type. */
const FIELDS = {
  start: { version: "", offset: 0, warning: "", pages: 0 },
  size: { size: 0 },
  data: { data: new Uint8Array() },
  level: { level: 0, end: 0 },
  head: {
    version: "",
    data: new Uint8Array(),
    warning: "",
    pages: 0,
    shared: "",
    sharedStart: 0,
    sharedSize: 0,
  },
  part: { tile: 0, level: 0, data: new Uint8Array() },
  entries: { text: "" },
  done: { reason: "" },
  error: { code: "", message: "" },
};

/** @typedef {keyof typeof FIELDS} Kind */
/** @typedef {{ [K in Kind]: { kind: K, id: number } & typeof FIELDS[K] }[Kind]} Reply */

/** @param {ArrayBuffer | string} packed */
export function readReply(packed) {
  if (typeof packed === "string") throw new ProtocolError("a message must be binary, not text");
  const elements = unpack(new Uint8Array(packed));
  const kind = /** @type {Kind} */ (elements.next().value);
  if (!Object.hasOwn(FIELDS, kind)) throw new ProtocolError("a message is of an unknown kind");
  const fields = Object.entries({ id: 0, ...FIELDS[kind] }).map(([name, example]) => {
    const value = elements.next().value ?? (/^(warning|pages|shared)/.test(name) ? example : null);
    if (value?.constructor !== example.constructor) {
      throw new ProtocolError(`the ${name} of a ${kind} message has the wrong type`);
    }
    return [name, value];
  });
  return /** @type {Reply} */ ({ kind, ...Object.fromEntries(fields) });
}
