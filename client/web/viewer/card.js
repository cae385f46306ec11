/** One image of the gallery. Its thumbnail is nothing but the first bytes of its stream. */

import { StreamcodecImage } from "../element.js";
import { copyOf, find, grouped, write } from "./dom.js";
import { imageUrl } from "./server.js";

// A stream's length is unknown until it is encoded, so the budget goes by the size of its file.
const SHARE_OF_IMAGE = 1 / 8;
const SHARE_OF_STREAM = 1 / 4;
const MIN_BYTES = 150;
const LONGEST_HEADER = 32; // bytes, which show nothing yet
const MAX_BYTES = 48_000;

/** @param {import("./server.js").Entry} entry */
export function newCard({ name, fileSize }) {
  const card = find("li", copyOf("#card"));
  const link = find("a", card, HTMLAnchorElement);
  const thumbnail = find("streamcodec-image", card, StreamcodecImage);
  const share = /\.stc$/i.test(name) ? SHARE_OF_STREAM : SHARE_OF_IMAGE;
  const budget = Math.min(Math.max(fileSize * share, MIN_BYTES), MAX_BYTES);
  link.setAttribute("href", `#${new URLSearchParams({ image: name })}`);
  link.title = name;
  const cut = name.lastIndexOf("/") + 1;
  write(find(".name", card), name.slice(cut));
  write(find(".folder", card), name.slice(0, cut));
  thumbnail.setAttribute("max-bytes", String(Math.floor(budget)));
  thumbnail.src = imageUrl(name).href;
  thumbnail.addEventListener("error", () => {
    card.dataset.state = "failed";
    write(find(".cost", card), "no preview");
  });
  thumbnail.addEventListener("progress", () => {
    if (thumbnail.progress.bytes > LONGEST_HEADER) card.dataset.state = "shown";
  });
  thumbnail.addEventListener("load", () => {
    const { bytes, complete } = thumbnail.progress;
    card.dataset.state = "shown";
    write(find(".cost", card), `${complete ? "all" : "first"} ${grouped(bytes)} bytes`);
  });
  return card;
}
