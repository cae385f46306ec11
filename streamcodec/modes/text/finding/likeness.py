"""Measures how each two glyphs of a family differ, once they are softened."""

from typing import NamedTuple

import numpy as np

from streamcodec.jit import Array, inline, kernel
from streamcodec.jit.vectors import dot_pairs, load, splat, store, total
from streamcodec.modes.text.finding.components import FINE
from streamcodec.modes.text.finding.softening import (
    BLACK,
    LANES,
    MIDDLE,
    PAIRS,
    PITCH,
    REACH,
    outline,
    soften,
    wipe,
)

_NEIGHBOURS = 4


class Differences(NamedTuple):
    """Two measures for each pair of glyphs. They are infinite from a glyph to itself."""

    overall: Array  # the squared distance, over that of a shift by one pixel each way
    local: Array  # the largest difference at any pixel, where solid ink is 1


class Likeness(NamedTuple):
    """All that is measured of some glyphs."""

    outlines: Array  # about 0.18 for each pixel of a glyph's edge
    own: Differences
    # Between the means of each glyph and those most like it. Noise fades there, while a stroke
    # that tells two characters apart does not.
    lasting: Differences


def compare(glyphs: Array, pool: Array, easel: Array) -> Likeness:
    """Compare some components of one family. The work grows with the square of their number."""
    x, y = glyphs["centre_x"] // FINE, glyphs["centre_y"] // FINE
    left, top, count = x.max() + REACH, y.max() + REACH, len(glyphs)
    columns = left + (glyphs["width"] - x).max() + REACH
    rows = top + (glyphs["height"] - y).max() + REACH
    soft = np.zeros((count, (rows * columns // LANES + 2) * LANES), np.int16)
    outlines = np.empty(count, np.int64)
    _soften_all(glyphs, pool, easel, MIDDLE - top * PITCH - left, rows, columns, soft, outlines)
    own, lasting = (Differences(*np.zeros((2, count, count), np.float32)) for _ in range(2))
    _measure(soft, outlines, *own)
    if count > _NEIGHBOURS:
        nearest = np.argsort(own.overall, axis=1, kind="stable")[:, :_NEIGHBOURS]
        means = (soft + soft[nearest].sum(1, dtype=np.int16)) // (_NEIGHBOURS + 1)
        _measure(means, outlines, *lasting)
    return Likeness(outlines / BLACK**2, own, lasting)


@kernel
def _soften_all(
    glyphs: Array,
    pool: Array,
    easel: Array,
    corner: int,
    rows: int,
    columns: int,
    soft: Array,
    outlines: Array,
) -> None:
    for index in range(len(glyphs)):
        soften(glyphs[index], pool, easel)
        outlines[index] = outline(easel, glyphs[index])
        for y in range(rows):
            for x in range(0, columns, LANES):
                store(soft[index], y * columns + x, load(easel, corner + y * PITCH + x, LANES))
        wipe(glyphs[index], easel)


@kernel
def _measure(soft: Array, outlines: Array, overall: Array, local: Array) -> None:
    for one in range(len(soft)):
        overall[one, one] = local[one, one] = np.inf
        for other in range(one):
            squares, peak = _apart(soft[one], soft[other])
            overall[one, other] = squares / min(outlines[one], outlines[other])
            overall[other, one] = overall[one, other]
            local[one, other] = local[other, one] = peak / BLACK


@inline
def _apart(first: Array, second: Array) -> tuple[int, int]:
    sums, peak = splat(0, np.int32, PAIRS), np.int16(0)
    for place in range(0, len(first), LANES):
        unlike = load(first, place, LANES) - load(second, place, LANES)
        sums += dot_pairs(unlike, unlike)
    for place in range(len(first)):
        peak = max(peak, np.int16(abs(np.int16(first[place] - second[place]))))
    return total(sums) & 0xFFFFFFFF, int(peak)
