/** The viewer's page: ties its controls, its address and the server's listing to the player. */

import { pixelAspect } from "../render/geometry.js";
import { find, grouped, save, write } from "./dom.js";
import { Gallery } from "./gallery.js";
import { followKeys } from "./keys.js";
import { Player } from "./player.js";
import { followPointer } from "./pointer.js";
import { listings } from "./server.js";
import { Timeline } from "./timeline.js";

/** @import { Entry } from "./server.js" */

const ZOOM_STEP = Math.SQRT2;

const rate = find("#rate", document, HTMLSelectElement);
const pageNumber = find("#page", document, HTMLInputElement);
const [race, grid, smooth] = ["#race", "#grid", "#smooth"].map((selector) =>
  find(selector, document, HTMLInputElement),
);
/** @type {Entry[] | null} */
let entries = null;
let isOffline = false;

const query = new URLSearchParams(location.search);
for (const option of rate.options) option.selected ||= option.value === query.get("rate");
race.checked = query.has("race");

const player = new Player(settings(), report);
const timeline = new Timeline((bytes) => player.scrub(bytes));
const nameLabel = followPointer(player);
const gallery = new Gallery();

function settings() {
  return {
    rate: Number(rate.value),
    race: race.checked,
    grid: grid.checked,
    smooth: smooth.checked,
  };
}

function configure() {
  const search = `?rate=${rate.value}${race.checked ? "&race" : ""}`;
  history.replaceState(null, "", search + location.hash);
  player.configure(settings());
}

/** Play the image that the address names, or else the first. */
function navigate() {
  const address = new URLSearchParams(location.hash.slice(1));
  const name = address.get("image") || entries?.[0]?.name;
  const page = Number(address.get("page")?.match(/^[1-9]\d{0,8}$/)?.[0] ?? 1);
  if (!name) return;
  document.title = `${name} · streamcodec`;
  write(find("#name"), name);
  gallery.select(name);
  if (name !== player.name || page !== player.page) player.open(name, page);
}

/** @param {number} wanted */
function turnTo(wanted) {
  const page = Math.min(Math.max(Math.round(wanted) || 1, 1), player.pages || 1);
  pageNumber.value = String(page);
  if (page === player.page) return;
  history.pushState(null, "", `#${new URLSearchParams({ image: player.name, page: `${page}` })}`);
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
}

function report() {
  const { stream, png, shown, received, isPaused } = player;
  const { header } = stream.display.state;
  const shape = header ? (header.height * pixelAspect(header)) / header.width : null;
  if (shape) find("#stage").style.setProperty("--shape", String(shape));
  const activity = isPaused ? "paused" : isOffline ? "offline" : "receiving";
  for (const pane of player.panes) pane.report(activity);
  const size = stream.size && Math.max(stream.size, png.size ?? 0);
  timeline.show({ shown, received, size, levelEnds: stream.log.levelEnds });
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
  if (!player.canRace)
    return "A label map, each label in its colour; point at one to read its value.";
  if (race.checked) {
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
  if (isOffline) return "The server has gone away. The picture goes on as soon as it is back.";
  if (player.stream.error) return `${player.name}: ${player.stream.error.message}`;
  if (player.png.error) return `${player.name} as PNG: ${player.png.error.message}`;
  if (player.stream.isOverdue) return "The server is encoding this image.";
  return entries?.length === 0 ? "This server has no images yet." : "";
}

/** @param {"picture" | "stream"} kind */
async function saveAs(kind) {
  const stem =
    player.name.replace(/^.*\/|\.[^.]*$/g, "") + (player.pages > 1 ? `-${player.page}` : "");
  const { complete, bytes } = player.stream.display.state;
  try {
    const file = await player.stream.file(kind);
    const [size, suffix] = kind === "stream" ? [file.size, "stc"] : [bytes, "png"];
    save(file, `${stem}${complete ? "" : `-${size}-bytes`}.${suffix}`);
  } catch (error) {
    write(find("#notice"), `The ${kind} cannot be saved: ${/** @type {Error} */ (error).message}`);
  }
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
addEventListener("hashchange", navigate);
followKeys(player, turnTo);
navigate();

for await (const listing of listings()) {
  isOffline = !listing;
  if (listing) {
    entries = listing;
    gallery.show(listing);
    navigate();
  }
  report();
}
