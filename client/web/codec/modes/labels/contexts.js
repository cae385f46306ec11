/** Where each kind of counted context begins. */

import { PALETTE, POSITIONS } from "./stages.js";

/** Decisions: the miss bit of each position, then each kind of stage's flag and rejection. */
export const FLAG_DECISION = POSITIONS.length;
export const CANDIDATE_DECISION = FLAG_DECISION + PALETTE;
/** The contexts of each decision. */
export const SUBCONTEXTS = 96;

export const IS_RECENT = (CANDIDATE_DECISION + PALETTE) * SUBCONTEXTS;
export const RANK = IS_RECENT + 6 * PALETTE;
export const KEY = RANK + 64;
export const NEW_KEY = KEY + 9 * 16;
export const COLOUR = NEW_KEY + 16;
export const CHANNEL = COLOUR + 4;
export const CONTEXTS = CHANNEL + 32;
