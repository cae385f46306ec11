/** The viewer's page: ties its controls, its address and the server's listing to the player. */

import { pixelAspect } from "../render/geometry.js";
import { find, grouped, save, write } from "./dom.js";
import { Gallery } from "./gallery.js";
import { followKeys } from "./keys.js";
import { Player } from "./player.js";
import { followPointer } from "./pointer.js";
import { listings, pathOf } from "./server.js";
import { Slices } from "./slices.js";
import { Timeline } from "./timeline.js";

/** @import { Entry } from "./server.js" */

const ZOOM_STEP = Math.SQRT2;
const TICK = 1000; // milliseconds between two looks at a server that sends nothing
const NOTE_TIME = 10_000; // and for which a note on saving stays

const rate = find("#rate", document, HTMLSelectElement);
const pageNumber = find("#page", document, HTMLInputElement);
const [race, grid, smooth] = ["#race", "#grid", "#smooth"].map((selector) =>
  find(selector, document, HTMLInputElement),
);
/** @type {Entry[] | null} */
let entries = null;
let isOffline = false;
let note = { text: "", until: 0 };

const query = new URLSearchParams(location.search);
for (const option of rate.options) option.selected ||= option.value === query.get("rate");
race.checked = query.has("race");

const player = new Player(settings(), report);
const timeline = new Timeline((bytes) => player.scrub(bytes));
const nameLabel = followPointer(player);
const gallery = new Gallery();
const slices = new Slices(
  player,
  (page) => {
    player.open(player.name, page);
    showTitle();
  },
  () => history.replaceState(null, "", addressOf(player.page)),
);

function settings() {
  return {
    rate: Number(rate.value),
    race: race.checked,
    grid: grid.checked,
    smooth: smooth.checked,
  };
}

/** The address has the settings too, but Back changes only the image and the page. */
function keepSettings() {
  const search = `?rate=${rate.value}${race.checked ? "&race" : ""}`;
  history.replaceState(null, "", search + location.hash);
}

/** @param {number} page */
function addressOf(page) {
  return `#${new URLSearchParams({ image: player.name, page: `${page}` })}`;
}

function showTitle() {
  const { name, page, pages } = player;
  const title = `${name}${pages > 1 || page > 1 ? `, page ${page}` : ""} · streamcodec`;
  if (name && document.title !== title) document.title = title;
}

function configure() {
  keepSettings();
  player.configure(settings());
}

/** Play the image that the address names, or else the first. */
function navigate() {
  const address = new URLSearchParams(location.hash.slice(1));
  const name = address.get("image") || entries?.[0]?.name;
  const page = Number(address.get("page")?.match(/^[1-9]\d{0,8}$/)?.[0] ?? 1);
  if (!name) return;
  write(find("#name"), name);
  gallery.select(name);
  if (name === player.name && page === player.page) return;
  note.until = 0;
  slices.stop();
  player.open(name, page);
}

/** @param {number} wanted */
function turnTo(wanted) {
  const page = Math.min(Math.max(Math.round(wanted) || 1, 1), player.pages || 1);
  pageNumber.value = String(page);
  if (page === player.page) return;
  history.pushState(null, "", addressOf(page));
  navigate();
}

function reportPages() {
  const { page, pages } = player;
  find("#pager").hidden = pages < 2;
  find("#previous-page").toggleAttribute("disabled", page <= 1);
  find("#next-page").toggleAttribute("disabled", page >= pages);
  if (pageNumber.dataset.page !== `${page}`) pageNumber.value = pageNumber.dataset.page = `${page}`;
  pageNumber.max = String(pages);
  write(find("#pages"), `of ${grouped(pages)}`);
  const reader = find("#read", document, HTMLAnchorElement);
  reader.hidden = pages < 2 || player.isStack;
  reader.href = `${pathOf(player.name)}?read#page=${page}`;
  slices.report();
  showTitle();
}

function report() {
  const { stream, png, shown, received, isPaused } = player;
  const { header } = stream.display.state;
  const shape = header ? (header.height * pixelAspect(header)) / header.width : null;
  if (shape) find("#stage").style.setProperty("--shape", String(shape));
  const activity = isPaused ? "paused" : isOffline ? "offline" : "receiving";
  for (const pane of player.panes) pane.report(activity);
  const size = stream.size && Math.max(stream.size, png.size ?? 0);
  timeline.show({ shown, received, size, levelEnds: stream.levelEnds });
  write(find("#facts"), facts().join(" · "));
  write(find("#notice"), notice());
  write(find("#about"), about());
  write(find("#zoom"), `${Number((100 * player.camera.zoom).toPrecision(3))}%`);
  find("#play").ariaLabel = isPaused || player.isFinished || stream.error ? "Play" : "Pause";
  for (const id of ["#save-picture", "#save-stream"]) find(id).toggleAttribute("disabled", !header);
  nameLabel();
  reportPages();
  race.disabled = !player.canRace;
  grid.disabled = (player.camera.header?.mode ?? "cutset") !== "cutset";
}

/** One sentence on what the stage shows. */
function about() {
  const link = `simulated ${rate.selectedOptions[0].text} link`;
  if (grid.checked && !grid.disabled) {
    return "Orange marks the cutset, the grid of pixels sent so far; the decoder guesses the rest.";
  }
  if (!player.canRace && player.camera.header?.legend)
    return "A label map, each label in its colour; point at one to read its value.";
  if (race.checked && player.canRace) {
    const over = rate.value === "0" ? "" : `, each over a ${link}`;
    return `The same image twice${over}: the stream sharpens as a whole, while the PNG fills in from the top.`;
  }
  if (rate.value !== "0")
    return `The image is arriving over a ${link}, and sharpens with every byte.`;
  return "Each image arrives as a stream that sharpens with every byte; simulate a slow link to watch.";
}

function facts() {
  const { header } = player.camera;
  if (!header) return [];
  const { tiles } = player.stream.display.state;
  return [
    `${grouped(header.width)} × ${grouped(header.height)}`,
    `${header.lossy ? "lossy " : ""}${header.mode}`,
    header.dpi && `${[...new Set(header.dpi.map(Math.round))].join(" × ")} dpi`,
    tiles.length > 1 && `${player.stream.tilesInView.length} of ${tiles.length} tiles in view`,
    player.stream.warning,
  ].filter(Boolean);
}

function notice() {
  if (Date.now() < note.until) return note.text;
  if (isOffline) {
    const isDone = /^(exact|complete|converted)$/.test(
      `${find("#stream-pane .status").textContent}`,
    );
    return `The server has gone away.${isDone ? "" : " The picture goes on as soon as it is back."}`;
  }
  if (player.stream.error) return `${player.name}: ${player.stream.error.message}`;
  if (player.png.error) return `${player.name} as PNG: ${player.png.error.message}`;
  if (player.stream.isStalled) return "The server sends nothing. It may be busy, or it may hang.";
  if (player.stream.isOverdue) return "The server is encoding this image.";
  return entries?.length === 0 ? "This server has no images yet." : "";
}

/** @param {"picture" | "stream"} kind */
async function saveAs(kind) {
  const stem =
    player.name.replace(/^.*\/|\.[^.]*$/g, "") + (player.pages > 1 ? `-${player.page}` : "");
  const { complete, bytes } = player.stream.display.state;
  let text = "";
  try {
    const file = await player.stream.file(kind);
    const [size, suffix] = kind === "stream" ? [file.size, "stc"] : [bytes, "png"];
    save(file, `${stem}${complete ? "" : `-${size}-bytes`}.${suffix}`);
    if (size < bytes) {
      text =
        "The file is rougher than this view, since a stream cannot skip the tiles out of view. " +
        "Press Fit and wait for all of them, or use Save picture.";
    }
  } catch (error) {
    text = `The ${kind} cannot be saved: ${/** @type {Error} */ (error).message}`;
  }
  note = { text, until: text ? Date.now() + NOTE_TIME : 0 };
  report();
}

for (const control of [rate, race, grid, smooth]) control.onchange = configure;
find("#play").onclick = () => player.togglePause();
find("#replay").onclick = () => player.replay();
find("#previous-page").onclick = () => turnTo(player.page - 1);
find("#next-page").onclick = () => turnTo(player.page + 1);
pageNumber.onchange = () => turnTo(pageNumber.valueAsNumber);
find("#fit").onclick = () => player.camera.fit();
find("#zoom-in").onclick = () => player.camera.move({ factor: ZOOM_STEP });
find("#zoom-out").onclick = () => player.camera.move({ factor: 1 / ZOOM_STEP });
find("#save-picture").onclick = () => saveAs("picture");
find("#save-stream").onclick = () => saveAs("stream");
addEventListener("popstate", () => {
  if (location.search || rate.value !== "0" || race.checked) keepSettings();
  navigate();
});
setInterval(() => {
  if (!isOffline) for (const pane of player.panes) pane.reloadDecoder();
  report();
}, TICK);
followKeys(player, turnTo);
navigate();

for await (const listing of listings()) {
  const isBack = isOffline;
  isOffline = !listing;
  if (listing) {
    entries = listing;
    gallery.show(listing);
    gallery.select(player.name);
    if (!player.name) navigate();
    else if (isBack && player.stream.error) player.replay(); // its cause may have gone
  }
  report();
}
