/** The colours in which labels are shown, as numbers with red in the lowest byte. */

/** @import { Legend } from "../../container/legend.js" */

export const OPAQUE = 255 << 24;
const STEPS = [0xd1b54a33, 0xabc98389, 0x8cb92ba7];

/**
 * PASCAL VOC's palette, which most labelling tools write: the bits are dealt to R, G and B.
 * @param {number} index
 */
export function vocColour(index) {
  let colour = OPAQUE;
  for (let bit = 0; bit < 8; bit++) {
    colour |= ((index >> bit) & 1) << (8 * (bit % 3) + 7 - Math.floor(bit / 3));
  }
  return colour;
}

/**
 * A key's colour: the palette's or its own, and a distinct one for a bare number.
 * @param {Legend} legend
 * @param {Map<number, number>} palette
 * @param {number} low
 * @param {number} high
 */
export function colourOf({ dtype, channels, sampleBytes, colours, isGray }, palette, low, high) {
  if (colours) return palette.get(low) ?? vocColour(low);
  const isBool = dtype[1] === "b";
  if (channels === 1 && !isGray && !isBool) {
    if (sampleBytes === 8 || dtype[1] === "u") return distinctColour(low, high);
    const number = (low << (32 - 8 * sampleBytes)) >> (32 - 8 * sampleBytes);
    return distinctColour(number, number >> 31);
  }
  /** @param {number} channel */
  const level = (channel) => {
    const top = (channel + 1) * sampleBytes - 1;
    const byte = ((top < 4 ? low : high) >> (8 * (top % 4))) & 255;
    return isBool && byte ? 255 : byte;
  };
  const alpha = channels % 2 ? OPAQUE : level(channels - 1) << 24;
  return (
    alpha | (channels > 2 ? level(0) | (level(1) << 8) | (level(2) << 16) : level(0) * 0x010101)
  );
}

/**
 * Black for 0. Other numbers step through a cube of light colours, near ones far apart.
 * @param {number} low
 * @param {number} high
 */
function distinctColour(low, high) {
  const folded = low ^ Math.imul(high, 0x9e3779b1);
  let colour = OPAQUE;
  for (let channel = 0; channel < 3 && (low || high); channel++) {
    colour |= (48 + (((Math.imul(folded, STEPS[channel]) >>> 24) * 13) >> 4)) << (8 * channel);
  }
  return colour;
}
