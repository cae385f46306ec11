"""The blend: how much of each pixel the ink covers, told from the mask around it.

A scanner blurs and then sharpens, so no edge is as hard as the mask's. A pixel's *opacity* is its
own bit, corrected by a weight for each pixel nearby that differs from it. The weights are fitted to
the page, in one set for each of eight *kinds* of place, such as the paper just beside an edge.
"""

import numpy as np

from streamcodec.images import Picture
from streamcodec.kernels import Array, Array2, Array3, kernel
from streamcodec.modes.gray.distribution import widen

OPAQUE = 256
REACH = 3
SIDE = 2 * REACH + 1
KINDS, TERMS = 8, 13
_CONSTANT = TERMS - 1
# The term that a pixel counts in, by the rows and the columns that it is away.
_TERM_AT = np.array([[-1, 0, 3, 8], [1, 2, 5, 10], [4, 6, 7, -1], [9, 11, -1, -1]])
_PATTERNS = np.arange(1 << SIDE)[:, None] >> np.arange(SIDE) & 1
# By the rows that it is away and its pattern: how many pixels a row adds to each term.
_COUNTS = _PATTERNS @ (_TERM_AT[:, abs(np.arange(SIDE) - REACH), None] == np.arange(TERMS))
_COUNTED = np.array([0b1111111, 0b1111111, 0b0111110, 0b0011100])  # the pixels that have a term
_ADJACENT = _PATTERNS[:, REACH - 1 : REACH + 2].sum(axis=1)
_KIND_OF = np.array([0, 1, 1, 2, 3, 3, 3, 3, 3])  # by how many of the eight neighbours differ

HARD_EDGES = np.zeros((KINDS, TERMS), np.int8)


def row_patterns(mask: Picture) -> Array:
    """For each pixel, it and its neighbours in the row as bits, with `REACH` more rows each way."""
    padded = np.pad(mask, REACH, "edge").view(np.uint8)
    patterns = np.zeros((len(padded), mask.shape[1]), np.uint8)
    for start in range(SIDE):
        patterns += patterns
        patterns += padded[:, start : start + mask.shape[1]]
    return patterns


def opacities(patterns: Array, weights: Array) -> Array:
    """The opacity of each pixel of a mask. A sharpened edge goes beyond 0 and `OPAQUE`."""
    weights = weights.astype(np.int64)
    tables = np.einsum("rpt,kt->krp", _COUNTS, weights)
    tables[:, 0] += weights[:, _CONSTANT, None]
    result = np.empty((len(patterns) - 2 * REACH, patterns.shape[1]), np.int16)
    _look_up(patterns, np.ascontiguousarray(tables, np.int16), result)
    return result


def terms_at(patterns: Array, rows: Array, columns: Array) -> tuple[Array, Array]:
    """The kind of some pixels, and for each the numbers that its weights are multiplied by."""
    window = patterns[rows + np.arange(SIDE)[:, None], columns]
    own = window[REACH] >> REACH & 1
    window ^= own * np.uint8(len(_PATTERNS) - 1)
    counts = _COUNTS.astype(np.int8)
    terms = np.zeros((len(own), TERMS), np.int8)
    for row, pattern in enumerate(window):
        terms += counts[abs(row - REACH)][pattern]
    terms[:, _CONSTANT] = terms.any(axis=1)
    return _KIND_OF[terms[:, :3].sum(axis=1)] + KINDS // 2 * own, terms


@kernel
def _look_up(patterns: Array2[np.uint8], tables: Array3[np.int16], into: Array2[np.int16]) -> None:
    for y in range(len(into)):
        for x in range(into.shape[1]):
            own = widen(patterns[y + REACH, x]) >> REACH & 1
            flip, differing = own * 127, 0
            for row in range(SIDE):
                differing |= (widen(patterns[y + row, x]) ^ flip) & _COUNTED[abs(row - REACH)]
            opacity = own * OPAQUE
            if differing:
                adjacent = 0
                for row in range(REACH - 1, REACH + 2):
                    adjacent += _ADJACENT[widen(patterns[y + row, x]) ^ flip]
                kind = _KIND_OF[adjacent] + KINDS // 2 * own
                for row in range(SIDE):
                    opacity += tables[kind, abs(row - REACH), widen(patterns[y + row, x]) ^ flip]
            into[y, x] = min(max(opacity, -OPAQUE), 2 * OPAQUE)
