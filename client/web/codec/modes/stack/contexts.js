/** The counted contexts that follow label mode's. */

import { CONTEXTS } from "../labels/contexts.js";

export const IS_REPEAT = CONTEXTS;
export const IS_BLANK = IS_REPEAT + 4;
export const HAS_MOVES = IS_BLANK + 4;
export const IS_RENAMED = HAS_MOVES + 4;
export const IS_SHIFTED = IS_RENAMED + 2;
export const NAME_NUMBER = IS_SHIFTED + 4;
export const SHIFT_NUMBER = NAME_NUMBER + 32;
export const IS_UNSETTLED = SHIFT_NUMBER + 32;
