/** The reader's page: ties its controls, its keys and its address to the column of pages. */

import { clamp } from "../codec/bits.js";
import { find, grouped, write } from "../viewer/dom.js";
import { loadDetails, manifest } from "./book.js";
import { Layout } from "./layout.js";
import { Pages } from "./pages.js";
import { contentsList, showPanel } from "./panels.js";
import { Search } from "./search.js";

const ZOOM_STEP = Math.SQRT2;
const ADDRESS_DELAY = 200; // milliseconds. Browsers limit how often an address may change
const THEME = "streamcodec-theme";

const title = document.title;
const pageBox = find("#page", document, HTMLInputElement);
const layout = new Layout(manifest.shapes);
const pages = new Pages(layout, showDetails);
const search = new Search(pages, turnTo);
/** @type {Promise<void> | undefined} */
let detailsShown;
/** @type {ReturnType<typeof setTimeout> | undefined} */
let addressTimer;

function showDetails() {
  detailsShown ??= loadDetails().then(({ labels, outline }) => {
    pages.labels = labels;
    find("#contents").replaceChildren(contentsList(outline, pages, turnTo));
    report();
  });
  return detailsShown;
}

function report() {
  const { current } = layout;
  const [label, count] = [pages.labelOf(current), grouped(manifest.pages)];
  if (document.activeElement !== pageBox) pageBox.value = label;
  write(find("#count"), label === `${current + 1}` ? `of ${count}` : `${current + 1} of ${count}`);
  document.title = `${title}, page ${label}`;
}

/** Scrolling only corrects the address, so that Back leads to where the last jump began. */
function keepAddress() {
  clearTimeout(addressTimer);
  if (layout.current !== pageInAddress())
    history.replaceState(null, "", `#page=${layout.current + 1}`);
}

function pageInAddress() {
  return clamp(Number(location.hash.match(/\bpage=(\d+)/)?.[1] ?? 1), 1, manifest.pages) - 1;
}

/** @param {number} wanted the index of a page */
function turnTo(wanted) {
  const index = clamp(wanted, 0, manifest.pages - 1);
  keepAddress();
  if (index !== layout.current) history.pushState(null, "", `#page=${index + 1}`);
  followAddress();
}

function followAddress() {
  clearTimeout(addressTimer);
  layout.turnTo(pageInAddress());
  pages.update(false);
  report();
}

/** @param {number} [zoom] */
function resize(zoom) {
  layout.resize(zoom);
  pages.update(false);
}

/** @param {"contents" | "search"} name */
async function togglePanel(name) {
  if (find(`#open-${name}`).hidden) return;
  const shown = showDetails();
  if (name === "contents") await shown;
  showPanel(find(`#${name}`).hidden ? name : null);
}

/** @param {boolean} isDark */
function setDark(isDark) {
  document.documentElement.dataset.theme = isDark ? "dark" : "light";
  find("#dark").setAttribute("aria-pressed", `${isDark}`);
}

function toggleDark() {
  setDark(document.documentElement.dataset.theme !== "dark");
  try {
    localStorage.setItem(THEME, `${document.documentElement.dataset.theme}`);
  } catch {} // a browser may forbid storage
}

function followTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)");
  system.onchange = () => setDark(system.matches);
  setDark(system.matches);
  try {
    if (localStorage.getItem(THEME)) setDark(localStorage.getItem(THEME) === "dark");
  } catch {}
}

/** @type {Record<string, () => unknown>} */
const KEYS = {
  arrowleft: () => turnTo(layout.current - 1),
  arrowright: () => turnTo(layout.current + 1),
  home: () => turnTo(0),
  end: () => turnTo(manifest.pages),
  "+": () => resize(layout.zoom * ZOOM_STEP),
  "=": () => resize(layout.zoom * ZOOM_STEP),
  "-": () => resize(layout.zoom / ZOOM_STEP),
  0: () => resize(1),
  "/": () => togglePanel("search"),
  c: () => togglePanel("contents"),
  g: () => pageBox.focus(),
  n: () => search.step(1),
  p: () => search.step(-1),
  d: toggleDark,
};

/** @param {KeyboardEvent} event */
function onKey(event) {
  const { scrollWidth, clientWidth } = layout.scroller;
  const key = event.key.toLowerCase();
  const hasModifier = event.ctrlKey || event.metaKey || event.altKey;
  // The browser's own search would see only the few pages that exist.
  const isFind = key === "f" && (event.ctrlKey || event.metaKey) && manifest.words;
  const isTaken =
    event.target instanceof HTMLInputElement ||
    (/^arrow|home|end/.test(key) && event.shiftKey) ||
    (key.startsWith("arrow") && scrollWidth > clientWidth + 1);
  if (key === "escape") showPanel(null);
  else if (isFind) showPanel("search");
  else if (Object.hasOwn(KEYS, key) && !hasModifier && !isTaken) KEYS[key]();
  else return;
  event.preventDefault();
}

const BUTTONS = {
  previous: KEYS.arrowleft,
  next: KEYS.arrowright,
  "zoom-in": KEYS["+"],
  "zoom-out": KEYS["-"],
  "open-search": KEYS["/"],
  "open-contents": KEYS.c,
  dark: KEYS.d,
};
for (const [id, action] of Object.entries(BUTTONS)) find(`#${id}`).onclick = action;
find("#shelf").hidden = !manifest.hasShelf;
find("#open-search").hidden = !manifest.words;
find("#open-contents").hidden = !manifest.hasOutline;
pageBox.onfocus = () => pageBox.select();
pageBox.onblur = report;
pageBox.onkeydown = async (event) => {
  if (event.key !== "Enter") return;
  const text = pageBox.value.trim();
  await showDetails();
  const index = pages.find(text);
  if (index < 0) return pageBox.select();
  showPanel(null);
  turnTo(index);
};
layout.scroller.onscroll = () => {
  pages.update(true);
  report();
  clearTimeout(addressTimer);
  addressTimer = setTimeout(keepAddress, ADDRESS_DELAY);
};
layout.column.addEventListener("reveal", (event) => {
  const mark = /** @type {CustomEvent<HTMLElement>} */ (event).detail;
  const index = Number(mark.closest("section")?.dataset.page) - 1;
  if (index !== layout.current) return; // the reader has gone on meanwhile
  mark.scrollIntoView({ block: "center", inline: "center" });
  layout.pin(index);
});
addEventListener("keydown", onKey);
addEventListener("popstate", followAddress);
new ResizeObserver(() => resize()).observe(layout.scroller);
history.scrollRestoration = "manual";
followTheme();
followAddress();
layout.scroller.focus({ focusVisible: false });
if (typeof manifest.details !== "string") showDetails();
