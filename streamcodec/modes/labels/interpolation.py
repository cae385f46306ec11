"""Interpolation of labels: a pixel takes the label with the most weight among known *taps*.

The points of a lattice are weighted by a cubic B-spline. The pixels of a block's boundary are
weighted by the angle that each fills, so a border that crosses the block comes out straight.
A set of taps is a number with a bit for each, in raster order, and so is a set of pixels.
"""

from itertools import product

import numpy as np

from streamcodec.kernels import Array, inline, routine
from streamcodec.kernels.vectors import (
    Vector,
    clip,
    convert,
    count_ones,
    load,
    lowest_one,
    splat,
    store,
    to_bits,
)

_LANES = 64  # the pixels of the largest block
_SPLINE = np.array([43, 42, 39, 35, 31, 25, 20, 15, 11, 7, 4, 3, 1, 1, 0, 0, 0])  # by eighths
_AROUND = [(y, x) for y in range(-1, 3) for x in range(-1, 3)]
_CORNERS = 0b0110_0110_0000  # of the cell, among those
# A block of 2 has these taps, in rows of four bits. Those on its sides weigh twice as much.
_SMALL_TAPS, _SMALL_SIDES = 0b0111_0101_0111, 0b0010_0101_0010
_INTERIOR = ~0x01010101010101FF  # all pixels but the first row and column
_BITS = np.arange(256)[:, None] >> np.arange(8) & 1
_BLENDS = -_BITS.astype(np.int8).ravel()  # for each byte, its bits as lanes of all ones or zeros


def _boundary(size: int) -> list[tuple[int, int]]:
    square = product(range(size + 1), repeat=2)
    return [(y, x) for y, x in square if not (0 < x < size and 0 < y < size)]


def _weights(taps: list[tuple[int, int]], size: int, is_cell: bool) -> Array:
    """For each tap, its weight at each of 8 by 8 pixels."""
    places, pixels = np.array(taps)[..., None], np.indices((8, 8)).reshape(2, -1) % size
    if is_cell:
        return np.asarray(_SPLINE[abs(8 * places - 8 * pixels // size)].prod(1) + 4 >> 3)
    apart, is_side = abs(places - pixels), places % size == 0
    heights = 128 * (apart * is_side).sum(1) // is_side.sum(1)
    return np.asarray(heights // np.maximum((apart**2).sum(1), 1) * pixels.all(0))


def _tables() -> tuple[Array, Array, Array]:
    """Filters 0 to 2 are the lattice's, for cells of 2, 4 and 8; 3 to 5 are the boundary's.

    Each has the y and x of its taps, and for every four of them the summed weights of each subset.
    """
    offsets, starts, sums = np.zeros((6, 32, 2), np.int8), [0], []
    for number, size in enumerate((2, 4, 8) * 2):
        taps = _AROUND if number < 3 else _boundary(size)
        offsets[number, : len(taps)] = taps
        sums.append(_BITS[:16, :4] @ _weights(taps, size, number < 3).reshape(-1, 4, _LANES))
        starts.append(starts[-1] + sums[-1].size)
    return offsets, np.array(starts), np.concatenate(sums).astype(np.int16).ravel()


_OFFSETS, _STARTS, _SUMS = _tables()


@inline
def predict_cell(
    coarse: Array, point: int, pitch: int, fine: Array, at: int, stride: int, size: int
) -> bool:
    """Fill a cell from the lattice around it, and return whether its corners differ."""
    label = coarse[point]
    _fill(fine, at, stride, size, label)
    below = (coarse[point + pitch] ^ label) | (coarse[point + pitch + 1] ^ label)
    if below | (coarse[point + 1] ^ label) == 0:
        return False
    _interpolate_cell(coarse, point, pitch, fine, at, stride, size)
    return True


@routine
def _interpolate_cell(
    coarse: Array, point: int, pitch: int, fine: Array, at: int, stride: int, size: int
) -> None:
    """Paint the labels that outweigh the first. A tie goes to a corner, then to the earliest."""
    number, remaining = lowest_one(size) - 1, _unlike_around(coarse, point, pitch, coarse[point])
    best = _weight_of(number, ~remaining, 4)
    while remaining:
        tap = lowest_one(remaining & _CORNERS or remaining)
        label = coarse[point + _OFFSETS[number, tap, 0] * pitch + _OFFSETS[number, tap, 1]]
        unlike = _unlike_around(coarse, point, pitch, label)
        weight = _weight_of(number, ~unlike, 4)
        _paint(fine, at, stride, size, label, to_bits(best - weight >> 15))
        best, remaining = clip(weight, best, 32767), remaining & unlike


@inline
def _unlike_around(coarse: Array, point: int, pitch: int, label: int) -> int:
    unlike = 0
    for row in range(4):
        unlike |= to_bits(load(coarse, point + (row - 1) * pitch - 1, 4) ^ label) << 4 * row
    return unlike


@inline
def predict_block(planes: Array, at: int, stride: int, size: int) -> bool:
    """Fill a block's interior from its boundary, and return whether that has several labels."""
    if size == 8:  # so that each size has code of its own
        return _interpolate_block(planes, at, stride, 8)
    if size == 4:
        return _interpolate_block(planes, at, stride, 4)
    label = planes[at]
    first, middle = load(planes, at, 4), load(planes, at + stride, 4)
    last = load(planes, at + 2 * stride, 4)
    unlike = to_bits(first ^ label) | to_bits(middle ^ label) << 4 | to_bits(last ^ label) << 8
    other = planes[at + _lowest_tap(unlike & _SMALL_TAPS, stride)]
    neither = to_bits(first ^ other) | to_bits(middle ^ other) << 4 | to_bits(last ^ other) << 8
    if unlike & neither & _SMALL_TAPS:
        return _interpolate_block(planes, at, stride, 2)
    weight = count_ones(unlike & _SMALL_TAPS) + count_ones(unlike & _SMALL_SIDES)
    planes[at + stride + 1] = other if weight > 6 else label  # of two labels, the heavier
    return bool(unlike & _SMALL_TAPS)


@inline
def _lowest_tap(taps: int, stride: int) -> int:
    """The offset of the first of some `_SMALL_TAPS`, or 0 if there is none."""
    tap = lowest_one(taps) & 15
    return int((tap >> 2) * stride + (tap & 3))


@inline
def _interpolate_block(planes: Array, at: int, stride: int, size: int) -> bool:
    """A tie goes to the label of the earliest tap."""
    number, remaining = (
        lowest_one(size) + 2,
        _unlike_on_boundary(planes, at, stride, size, planes[at]),
    )
    if not remaining:
        _fill(planes, at, stride, size, planes[at])
        return False
    _paint(planes, at, stride, size, planes[at], _INTERIOR)
    best = _weight_of(number, ~remaining, size)
    while remaining:
        tap = lowest_one(remaining)
        label = planes[at + _OFFSETS[number, tap, 0] * stride + _OFFSETS[number, tap, 1]]
        unlike = _unlike_on_boundary(planes, at, stride, size, label)
        weight = _weight_of(number, ~unlike, size)
        _paint(planes, at, stride, size, label, to_bits(best - weight >> 15))
        best, remaining = clip(weight, best, 32767), remaining & unlike
    return True


@inline
def _unlike_on_boundary(planes: Array, at: int, stride: int, size: int, label: int) -> int:
    side, wanted = (2 << size) - 1, splat(label, planes, 16)
    unlike = to_bits(load(planes, at, 16) ^ wanted) & side
    for y in range(1, size):
        left = at + y * stride
        unlike |= (planes[left] != label) + 2 * (planes[left + size] != label) << size + 2 * y - 1
    return int(
        unlike | (to_bits(load(planes, at + size * stride, 16) ^ wanted) & side) << 3 * size - 1
    )


@inline
def _weight_of(number: int, taps: int, fours: int) -> Vector:
    """At each pixel, the weight of a set of a filter's taps, of which it has so many fours."""
    weight = load(_SUMS, _STARTS[number] + (taps & 15) * _LANES, _LANES)
    for four in range(1, fours):
        weight += load(
            _SUMS, _STARTS[number] + (16 * four + (taps >> 4 * four & 15)) * _LANES, _LANES
        )
    return weight


@inline
def _fill(planes: Array, at: int, stride: int, size: int, label: int) -> None:
    if size == 8:
        for y in range(8):
            store(planes, at + y * stride, splat(label, planes, 8))
    elif size == 4:
        for y in range(4):
            store(planes, at + y * stride, splat(label, planes, 4))
    else:
        store(planes, at, splat(label, planes, 2))
        store(planes, at + stride, splat(label, planes, 2))


@inline
def _paint(planes: Array, at: int, stride: int, size: int, label: int, pixels: int) -> None:
    """Give a label to a set of a block's pixels, which has a byte for each row."""
    for y in range(size):
        row, blend = at + y * stride, 8 * (pixels >> 8 * y & 255)
        if size == 8:
            _blend(planes, row, load(planes, row, 8), label, load(_BLENDS, blend, 8))
        elif size == 4:
            _blend(planes, row, load(planes, row, 4), label, load(_BLENDS, blend, 4))
        else:
            _blend(planes, row, load(planes, row, 2), label, load(_BLENDS, blend, 2))


@inline
def _blend(planes: Array, row: int, old: Vector, label: int, is_chosen: Vector) -> None:
    store(planes, row, old ^ (old ^ label) & convert(is_chosen, planes))
