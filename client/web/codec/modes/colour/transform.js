/**
 * From a picture's channels to its planes, and back. The planes of an RGB picture are its luma and
 * two chroma planes, red less green and blue less green. A picture that keeps its channels has
 * green, red and blue instead. Alpha comes last.
 */

import { clamp } from "../../bits.js";

export const CHROMA_DEPTH = 9;
/** The chroma of a gray pixel. */
const NEUTRAL = 256;

/**
 * Whether a plane is that of red or of blue.
 * @param {number} plane
 * @param {number} channels
 */
export function isChroma(plane, channels) {
  return channels > 2 && (plane === 1 || plane === 2);
}

/**
 * The planes of a picture, in the order in which they are coded.
 * @param {Uint8Array} picture
 * @param {number} channels
 * @param {boolean} keepsChannels
 */
export function toPlanes(picture, channels, keepsChannels) {
  const planes = Array.from({ length: channels }, (_, channel) => {
    const plane = new Int16Array(picture.length / channels);
    for (let i = 0; i < plane.length; i++) plane[i] = picture[channels * i + channel];
    return plane;
  });
  if (channels < 3) return planes;
  const [red, green, blue, ...alpha] = planes;
  for (let i = 0; !keepsChannels && i < green.length; i++) {
    const luma = ((red[i] + green[i] + blue[i] + 1) / 3) | 0;
    red[i] += NEUTRAL - green[i];
    blue[i] += NEUTRAL - green[i];
    green[i] = luma;
  }
  return [green, red, blue, ...alpha];
}

/**
 * Draw the picture that has these planes, or one that is near them.
 * @param {ArrayLike<number>[]} planes
 * @param {boolean} keepsChannels
 * @param {Uint8Array} picture
 */
export function fromPlanes(planes, keepsChannels, picture) {
  const channels = planes.length;
  const [first, second, third] = planes;
  for (let i = 0; channels > 2 && i < first.length; i++) {
    let green = first[i];
    let red = second[i];
    let blue = third[i];
    if (!keepsChannels) {
      green -= Math.floor((red + blue - 2 * NEUTRAL + 1) / 3);
      red += green - NEUTRAL;
      blue += green - NEUTRAL;
    }
    picture[channels * i] = clamp(red, 0, 255);
    picture[channels * i + 1] = clamp(green, 0, 255);
    picture[channels * i + 2] = clamp(blue, 0, 255);
  }
  for (let channel = channels > 2 ? 3 : 0; channel < channels; channel++) {
    const plane = planes[channel];
    for (let i = 0; i < plane.length; i++) picture[channels * i + channel] = plane[i];
  }
}
