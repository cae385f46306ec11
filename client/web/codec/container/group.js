/**
 * A group: one stream that holds several slices of a stack, and shows one of them. The packets do
 * not depend on which, so another header is all that it takes to show another slice.
 */

import { StreamError } from "../errors.js";
import { packHeader, readHeader, SLICE_UNIT, STACK } from "./header.js";
import { Inbox } from "./inbox.js";

/** @import { Header } from "./header.js" */

/**
 * The slices of a group, or 0 if the stream is no group.
 * @param {Pick<Header, "preset" | "parameter">} header
 */
export function slicesIn({ preset, parameter }) {
  return preset === STACK ? parameter % SLICE_UNIT : 0;
}

/**
 * The index, from 0, of the slice that a group's stream shows.
 * @param {Pick<Header, "parameter">} header
 */
export function shownSlice({ parameter }) {
  return Math.floor(parameter / SLICE_UNIT);
}

/**
 * A group, or any start of one, as the stream of a slice. It is empty until the header ends.
 * @param {Uint8Array} group
 * @param {number} index
 */
export function sliceStream(group, index) {
  const inbox = new Inbox();
  inbox.put(group);
  const { done, value: header } = readHeader(inbox).next();
  if (!done) return new Uint8Array(0);
  const count = slicesIn(header);
  if (!(index >= 0 && index < count)) {
    throw new StreamError(`its group has ${count} slices, and no slice ${index}`);
  }
  const head = packHeader({ ...header, parameter: SLICE_UNIT * index + count });
  const stream = new Uint8Array(head.length + group.length - header.size);
  stream.set(head);
  stream.set(group.subarray(header.size), head.length);
  return stream;
}
