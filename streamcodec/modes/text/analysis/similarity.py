"""Measures how each two glyphs of a class differ, once they are blurred."""

from typing import NamedTuple

import numpy as np

from streamcodec.kernels import Array, Array1, Array2, inline, kernel
from streamcodec.kernels.vectors import dot_pairs, load, splat, store, total
from streamcodec.modes.text.analysis.blurring import (
    BLACK,
    BLUR_RADIUS,
    LANES,
    MIDDLE,
    PAIRS,
    PITCH,
    blur,
    erase,
    outline,
)
from streamcodec.modes.text.analysis.components import FINE, Component

_NEIGHBOURS = 4


class GlyphDistances(NamedTuple):
    """Two measures for each pair of glyphs. They are infinite from a glyph to itself."""

    overall: Array  # the squared distance, over that of a shift by one pixel each way
    local: Array  # the largest difference at any pixel, where solid ink is 1


class Similarity(NamedTuple):
    """All that is measured of some glyphs."""

    outlines: Array  # about 0.18 for each pixel of a glyph's edge
    own: GlyphDistances
    # Between the means of each glyph and those most like it. Noise fades there, while a stroke
    # that tells two characters apart does not.
    averaged: GlyphDistances


def compare(glyphs: Array, atlas: Array, canvas: Array) -> Similarity:
    """Compare some components of one class. The work grows with the square of their number."""
    x, y = glyphs["centre_x"] // FINE, glyphs["centre_y"] // FINE
    left, top, count = x.max() + BLUR_RADIUS, y.max() + BLUR_RADIUS, len(glyphs)
    columns = left + (glyphs["width"] - x).max() + BLUR_RADIUS
    rows = top + (glyphs["height"] - y).max() + BLUR_RADIUS
    blurred = np.zeros((count, (rows * columns // LANES + 2) * LANES), np.int16)
    outlines = np.empty(count, np.int64)
    _blur_all(glyphs, atlas, canvas, MIDDLE - top * PITCH - left, rows, columns, blurred, outlines)
    own, averaged = (GlyphDistances(*np.zeros((2, count, count), np.float32)) for _ in range(2))
    _measure(blurred, outlines, *own)
    if count > _NEIGHBOURS:
        _average(blurred, own.overall.copy(), means := blurred.copy())
        _measure(means, outlines, *averaged)
    return Similarity(outlines / BLACK**2, own, averaged)


@kernel
def _blur_all(
    glyphs: Array1[Component],
    atlas: Array1[np.int8],
    canvas: Array1[np.int16],
    corner: int,
    rows: int,
    columns: int,
    blurred: Array2[np.int16],
    outlines: Array1[np.int64],
) -> None:
    for index in range(len(glyphs)):
        blur(glyphs[index], atlas, canvas)
        outlines[index] = outline(canvas, glyphs[index])
        for y in range(rows):
            for x in range(0, columns, LANES):
                store(blurred[index], y * columns + x, load(canvas, corner + y * PITCH + x, LANES))
        erase(glyphs[index], canvas)


@kernel
def _average(
    blurred: Array2[np.int16], distances: Array2[np.float32], means: Array2[np.int16]
) -> None:
    """Average each row of `means` with its nearest glyphs. This uses up `distances`."""
    for one in range(len(blurred)):
        mean, apart = means[one], distances[one]
        for _ in range(_NEIGHBOURS):
            nearest, least = 0, apart[0]
            for other in range(1, len(apart)):
                if apart[other] < least:
                    nearest, least = other, apart[other]
            apart[nearest] = np.inf
            for place in range(0, len(mean), LANES):
                store(mean, place, load(mean, place, LANES) + load(blurred[nearest], place, LANES))
        for place in range(len(mean)):
            mean[place] = np.uint16(mean[place]) // np.uint16(_NEIGHBOURS + 1)


@kernel
def _measure(
    blurred: Array2[np.int16],
    outlines: Array1[np.int64],
    overall: Array2[np.float32],
    local: Array2[np.float32],
) -> None:
    for one in range(len(blurred)):
        overall[one, one] = local[one, one] = np.inf
        for other in range(one):
            squares, peak = _apart(blurred[one], blurred[other])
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
