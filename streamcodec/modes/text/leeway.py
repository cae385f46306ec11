"""Lets an encoder flip doubtful pixels of glyphs where that saves bits.

A mask that is cut from a gray page has many pixels that could have fallen either way, and they cost
the most. A pixel's *leeway* says how readily it may be flipped, from 0 for never to `MAX_LEEWAY`.
Until a bitmap is coded, its atlas holds twice each pixel's leeway besides its bit.
"""

import numpy as np

from streamcodec.kernels import Array, Array1, Array2, inline, kernel, routine
from streamcodec.modes.cutset.lossy.topology import IS_SIMPLE

MAX_LEEWAY = 63
_LOGIT_STEP = 3  # in 32nds. What a flip must save, for each step below the most leeway
# Heights of glyphs that have none of their leeway, and all. In small print, a pixel tells B from 8.
_SMALL_PRINT, _LARGE_PRINT = 14, 20


@kernel
def add_leeway(leeway: Array2[np.uint8], boxes: Array2[np.int64], atlas: Array1[np.int8]) -> None:
    """Give an atlas the leeway of its bitmaps. Each of their `boxes` is x, y, width and height."""
    start = 0
    for number in range(len(boxes)):
        left, top = boxes[number, 0], boxes[number, 1]
        width, height = boxes[number, 2], boxes[number, 3]
        share = min(max(height - _SMALL_PRINT, 0), _LARGE_PRINT - _SMALL_PRINT)
        for y in range(max(top, 0), min(top + height, len(leeway))):
            for x in range(max(left, 0), min(left + width, leeway.shape[1])):
                own = leeway[y, x] * share // (_LARGE_PRINT - _SMALL_PRINT)
                atlas[start + (y - top) * width + x - left] |= 2 * own
        start += width * height


@inline
def pays_to_flip(pixel: int, log_odds: int) -> bool:
    """Whether the odds of ink are so far against a pixel of an atlas that its leeway gives in."""
    against = -log_odds if pixel & 1 else log_odds
    return pixel > 1 and against > _LOGIT_STEP * (MAX_LEEWAY - (pixel >> 1))


@routine
def takes_flip(bitmap: Array, width: int, height: int, x: int, y: int) -> bool:
    """Whether a pixel may be flipped. If so, its neighbours lose their leeway.

    A row of flips could wear away the tail of a Q, but flips that do not touch cannot.
    """
    if not _is_simple(bitmap, width, height, x, y):
        return False
    for row in range(y, min(y + 2, height)):
        for column in range(max(x - 1, 0), min(x + 2, width)):
            bitmap[row * width + column] &= 1
    return True


@inline
def _is_simple(bitmap: Array, width: int, height: int, x: int, y: int) -> bool:
    """Whether flipping a pixel breaks no stroke, closes no gap, and makes or removes no dot."""
    paper = 0
    for bit in range(9):
        column, row = x - 1 + bit % 3, y - 1 + bit // 3
        is_ink = 0 <= column < width and 0 <= row < height and bitmap[row * width + column] & 1 != 0
        paper |= (not is_ink) << bit
    return bool(IS_SIMPLE[paper])
