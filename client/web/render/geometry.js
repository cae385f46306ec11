/** Views and canvases, for the page and the worker alike. */

/** @import { Header, View } from "./types.js" */

const MAX_CANVAS_AREA = 16e6; // iOS draws nothing on a larger canvas
const MAX_CANVAS_SIDE = 16384;

/**
 * What a view shows, in the image's pixels.
 * @param {View} view
 */
export function windowOf({ width, height, left, top, scaleX, scaleY }) {
  return { x: -left / scaleX, y: -top / scaleY, width: width / scaleX, height: height / scaleY };
}

/**
 * How much taller than wide a pixel is on paper.
 * @param {Header} header
 */
export function pixelAspect({ dpi }) {
  return dpi ? dpi[0] / dpi[1] : 1;
}

/**
 * Whether a picture is a label map that is shown in colours.
 * @param {Header | null} header
 */
export function isColoured(header) {
  return Boolean(header?.legend && !header.legend.isGray && header.legend.dtype !== "|b1");
}

/**
 * The largest scale at which every browser has a canvas for something of this size.
 * @param {number} width
 * @param {number} height
 */
export function largestScale(width, height) {
  return Math.min(
    Math.sqrt(MAX_CANVAS_AREA / (width * height)),
    MAX_CANVAS_SIDE / Math.max(width, height),
  );
}

/**
 * The pixels that a canvas needs to fill its box on this screen, and how many go to a CSS pixel.
 * @param {HTMLCanvasElement} canvas
 */
export function measure({ clientWidth, clientHeight }) {
  const density = Math.min(devicePixelRatio, largestScale(clientWidth, clientHeight));
  const [width, height] = [clientWidth, clientHeight].map((side) => Math.round(side * density));
  return { width, height, density };
}
