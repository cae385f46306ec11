/**
 * Gets lazy pictures onto paper. A browser does not wait for a script before it prints, but
 * Chromium and Firefox each have one thing that they do wait for. A page with a lazy picture
 * fetches this file.
 */

/** @typedef {HTMLElement & { complete: boolean, decode(): Promise<void> }} Lazy */

const PATIENCE = 30_000; // milliseconds for which Firefox is kept waiting
const LONGEST_HOLD = 3000; // by then Chromium has given up
const BLANK = "data:image/gif;base64,R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw==";

/** @type {WeakSet<AbortSignal>} */
const followed = new WeakSet();
/** @type {Promise<unknown>[]} the pictures for which the page is held */
const awaited = [];

/**
 * Load a picture when the page is printed.
 * @param {Lazy} element
 * @param {AbortSignal} signal ends that
 */
export function loadForPrint(element, signal) {
  if (followed.has(signal)) return;
  followed.add(signal);
  const prepare = () => {
    if (element.complete) return;
    const loaded = element.decode().catch(() => {});
    if ("mozPrintCallback" in HTMLCanvasElement.prototype) drawLater(element, loaded);
    else holdPage(loaded);
  };
  addEventListener("beforeprint", prepare, { signal });
}

/**
 * Chromium waits two seconds for a page with a lazy `<img>` to finish loading, and a page is
 * loading as long as any image is. So blank images follow one another until all pictures are there.
 * @param {Promise<unknown>} loaded
 */
async function holdPage(loaded) {
  if (awaited.push(loaded) > 1) return;
  const [lazy, deadline] = [new Image(), Date.now() + LONGEST_HOLD];
  const loadBlank = (img = new Image()) => {
    img.onload = () => awaited.length && Date.now() < deadline && loadBlank();
    img.src = `${BLANK}#${Math.random()}`;
  };
  lazy.loading = "lazy";
  lazy.style.display = "none";
  for (const img of [lazy, new Image(), new Image()]) loadBlank(img);
  document.documentElement.append(lazy);
  for (const each of awaited) await each;
  awaited.length = 0;
  lazy.remove();
}

/**
 * Firefox prints a copy of the page as it is now, but lets a script draw on a canvas in it later.
 * @param {Lazy} element
 * @param {Promise<unknown>} loaded
 */
function drawLater(element, loaded) {
  const area = element.shadowRoot?.querySelector("div");
  if (!area) return;
  const [canvas, { clientWidth: width, clientHeight: height }] = [
    document.createElement("canvas"),
    area,
  ];
  /** @param {{ context: CanvasRenderingContext2D, done(): void }} job */
  const mozPrintCallback = async (job) => {
    await Promise.race([loaded, new Promise((resolve) => setTimeout(resolve, PATIENCE))]);
    const img = area.querySelector("img");
    if (img) {
      const scale = Math.min(width / img.naturalWidth, height / img.naturalHeight);
      const [across, down] = [scale * img.naturalWidth, scale * img.naturalHeight];
      job.context.drawImage(img, (width - across) / 2, (height - down) / 2, across, down);
    }
    job.done();
  };
  area.append(Object.assign(canvas, { width, height, mozPrintCallback }));
  addEventListener("afterprint", () => canvas.remove(), { once: true });
}
