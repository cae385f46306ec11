/** Where each kind of counted context begins. */

import { PALETTE, PLACES } from "./stages.js";

/** A question is a place, or else a block's flag or a rival in one kind of stage. */
export const FLAG_QUESTION = PLACES.length;
export const RIVAL_QUESTION = FLAG_QUESTION + PALETTE;
/** The contexts of each question. */
export const SIGHTS = 96;

export const IS_RECENT = (RIVAL_QUESTION + PALETTE) * SIGHTS;
export const RANK = IS_RECENT + 6 * PALETTE;
export const KEY = RANK + 64;
export const FRESH_KEY = KEY + 9 * 16;
export const COLOUR = FRESH_KEY + 16;
export const CHANNEL = COLOUR + 4;
