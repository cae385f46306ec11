"""From the points of a sketch to pixels: smooth borders between the shades, and dots in them."""

from functools import cache

import numpy as np

from streamcodec.container.tiles import Region
from streamcodec.kernels import Array, Array1, Array2, inline, kernel, routine
from streamcodec.kernels.vectors import Vector, convert, load, splat, store
from streamcodec.sketch.lattice import AROUND, NEAR, SOLID, Sketch, doublings, first_column, step_of

CHUNK = 16  # pixels that are drawn at once
_ONE = 64
_PAPER_BIAS = 14  # a guess leans to paper, or a thin line through a few points would look broad


def _dot_order() -> Array:
    """Bayer's matrix of 8 by 8, twice side by side. A pixel has a dot below the density."""
    order = np.zeros((1, 1), np.int16)
    for _ in range(3):
        order = np.block([[4 * order, 4 * order + 2], [4 * order + 3, 4 * order + 1]])
    return np.minimum(np.tile(order, 2), SOLID - 1).ravel()


_DOT_ORDER = _dot_order()


@cache
def _taps(cell: int) -> Array:
    """For the four points around each place in a cell, one after another: their weights."""
    t = np.arange(cell) * _ONE // cell

    def inner(t: Array) -> Array:
        return np.asarray(21 * t**3 - 36 * _ONE * t**2 + 16 * _ONE**3)

    def outer(t: Array) -> Array:
        return np.asarray(7 * (_ONE - t) ** 3 - 6 * _ONE * (_ONE - t) ** 2)

    # Mitchell and Netravali's cubic: it rounds the lattice's steps off, and keeps a lone point.
    weights = np.concatenate([outer(t), inner(t), inner(_ONE - t), outer(_ONE - t)])
    return np.asarray((weights + 9 * _ONE**2) // (18 * _ONE**2), np.int16)


def draw_ink(sketch: Sketch, region: Region, pixels: Array, start: int, stride: int) -> None:
    """Draw a region, whose x is a multiple of `CHUNK`, on flat bytes that are zero.

    Its rows are drawn on to the end of their last chunk.
    """
    field, taps = np.empty(sketch.shades.shape, np.int16), _taps(sketch.cell)
    for shade, density in enumerate(sketch.densities):
        if shade or density:
            _draw_shade(sketch.shades, shade, density, field, taps, region, pixels, start, stride)


@kernel
def _draw_shade(
    shades: Array2[np.int8],
    shade: int,
    density: int,
    field: Array2[np.int16],
    taps: Array1[np.int16],
    region: Region,
    pixels: Array1[np.int8],
    start: int,
    stride: int,
) -> None:
    """Paint over all that has `shade` or a darker one."""
    _fill_field(shades, shade, field)
    cell, bottom = len(taps) // 4, region.y + region.height
    for row in range(region.y // cell, (bottom - 1) // cell + 1):
        for x in range(region.x, region.x + region.width, CHUNK):
            if not _touches(field, row, x // cell):
                continue
            above, upper = _across(field, taps, row - 1, x), _across(field, taps, row, x)
            lower, below = _across(field, taps, row + 1, x), _across(field, taps, row + 2, x)
            for y in range(max(row * cell, region.y), min((row + 1) * cell, bottom)):
                place = y - row * cell
                value = above * taps[place] + upper * taps[cell + place]
                value += lower * taps[2 * cell + place] + below * taps[3 * cell + place]
                inside = convert(value * -1 >> 15, np.int8)
                dots = convert(load(_DOT_ORDER, CHUNK * (y & 7), 16) - density >> 15, np.int8) & 1
                at = start + (y - region.y) * stride + x - region.x
                old = load(pixels, at, 16)
                store(pixels, at, old ^ (old ^ dots) & inside)


@routine
def _fill_field(shades: Array, shade: int, field: Array) -> None:
    """Above zero where the points reach `shade`. An unknown one gets the mean of its nearest."""
    for stage in range(2 * doublings(shades) + 1):
        step = step_of(shades, stage)
        for y in range(0, shades.shape[0], step):
            for x in range(first_column(stage, step, y), shades.shape[1], 2 * step):
                if shades[y, x] >= 0 or stage == 0:
                    field[y, x] = _ONE if max(shades[y, x], 0) >= shade else -_ONE
                    continue
                sum_ = count = 0
                for place in range(NEAR):
                    column = x + step * AROUND[stage & 1, place, 0]
                    row = y + step * AROUND[stage & 1, place, 1]
                    if 0 <= column < shades.shape[1] and 0 <= row < shades.shape[0]:
                        sum_, count = sum_ + field[row, column], count + 1
                field[y, x] = max(sum_ // count - _PAPER_BIAS * (shade > 0), -_ONE)


@inline
def _point(field: Array, row: int, column: int) -> int:
    return int(field[min(max(row, 0), field.shape[0] - 1), min(max(column, 0), field.shape[1] - 1)])


@inline
def _touches(field: Array, row: int, column: int) -> bool:
    """Whether a corner of the square to the right of a point and below it is above zero."""
    upper = max(_point(field, row, column), _point(field, row, column + 1))
    return max(upper, _point(field, row + 1, column), _point(field, row + 1, column + 1)) > 0


@routine
def _across(field: Array, taps: Array, row: int, x: int) -> Vector:
    """A row of the field at the pixels of a chunk."""
    cell = len(taps) // 4
    column, value = x // cell, splat(_ONE // 2, np.int16, 16)
    for tap in range(4):
        weights = load(taps, (tap - column) * cell + x, 16)
        value += weights * _point(field, row, column - 1 + tap)
    return value >> 6
