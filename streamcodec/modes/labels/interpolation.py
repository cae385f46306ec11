"""Interpolation of labels: a pixel takes the label with the most weight among known *taps*.

The points of a lattice are weighted by a cubic B-spline. The pixels of a block's boundary are
weighted by the angle that each fills, so a border that crosses the block comes out straight.
"""

from itertools import product

import numpy as np

from streamcodec.kernels import Array, inline, routine
from streamcodec.kernels.vectors import clip, count_ones, load, lowest_one, splat, store, to_bits
from streamcodec.modes.labels.state import LabelWalk

_LANES = 64  # the pixels of the largest block
_MOST_TAPS = 32
_SPLINE = (43, 42, 39, 35, 31, 25, 20, 15, 11, 7, 4, 3, 1, 1, 0, 0, 0)  # by eighths of a cell
# A block of 2 has these taps, in rows of four bits. Those on its sides weigh twice as much.
_SMALL_TAPS, _SMALL_SIDES = 0b0111_0101_0111, 0b0010_0101_0010
_CORNERS = ((0, 0), (1, 0), (0, 1), (1, 1))
_AROUND = (*_CORNERS, *((x, y) for y, x in product(range(-1, 3), repeat=2) if {x, y} - {0, 1}))


def _boundary(size: int) -> list[tuple[int, int]]:
    square = product(range(size + 1), repeat=2)
    return [(x, y) for y, x in square if not (0 < x < size and 0 < y < size)]


def _spline(size: int, tap: tuple[int, int], x: int, y: int) -> int:
    across, down = abs(8 * tap[0] - 8 * x // size), abs(8 * tap[1] - 8 * y // size)
    return _SPLINE[across] * _SPLINE[down] + 4 >> 3


def _angle(size: int, tap: tuple[int, int], x: int, y: int) -> int:
    across, down = abs(tap[0] - x), abs(tap[1] - y)
    heights = [far for far, at in zip((across, down), tap, strict=True) if at in (0, size)]
    return 128 * sum(heights) // len(heights) // (across**2 + down**2) if x and y else 0


def _tables() -> tuple[Array, Array]:
    """Filters 0 to 2 are the lattice's, for cells of 2, 4 and 8; 3 to 5 are the boundary's."""
    offsets = np.zeros((6, _MOST_TAPS, 2), np.int64)
    weights = np.zeros((6, _MOST_TAPS, 8, 8), np.int16)
    for filter_id, size in enumerate((2, 4, 8) * 2):
        taps, weigh = (_AROUND, _spline) if filter_id < 3 else (_boundary(size), _angle)
        offsets[filter_id, : len(taps)] = taps
        for (number, tap), y, x in product(enumerate(taps), range(size), range(size)):
            weights[filter_id, number, y, x] = weigh(size, tap, x, y) * _MOST_TAPS
    return offsets, weights.ravel()


_OFFSETS, _WEIGHTS = _tables()


@inline
def predict_cell(
    walk: LabelWalk,
    coarse: Array,
    point: int,
    pitch: int,
    fine: Array,
    at: int,
    stride: int,
    size: int,
) -> bool:
    """Fill a cell from the lattice around it, and return whether its corners differ."""
    label = coarse[point]
    below = (coarse[point + pitch] ^ label) | (coarse[point + pitch + 1] ^ label)
    if below | (coarse[point + 1] ^ label) == 0:
        _fill(fine, at, stride, size, label)
        return False
    filter_id = lowest_one(size) - 1
    for tap in range(len(_AROUND)):
        x, y = _OFFSETS[filter_id, tap, 0], _OFFSETS[filter_id, tap, 1]
        walk.taps[tap] = coarse[point + y * pitch + x]
    _weighted_majority(walk, filter_id, len(_AROUND), fine, at, stride, size, 0)
    return True


@inline
def predict_block(walk: LabelWalk, planes: Array, at: int, stride: int, size: int) -> bool:
    """Fill a block's interior from its boundary, and return whether that has several labels."""
    label, bottom = planes[at], at + size * stride
    if size == 2:
        first, middle, last = (
            load(planes, at, 4),
            load(planes, at + stride, 4),
            load(planes, bottom, 4),
        )
        unlike = to_bits(first ^ label) | to_bits(middle ^ label) << 4 | to_bits(last ^ label) << 8
        other = planes[at + _lowest_tap(unlike & _SMALL_TAPS, stride)]
        neither = to_bits(first ^ other) | to_bits(middle ^ other) << 4 | to_bits(last ^ other) << 8
        if not unlike & neither & _SMALL_TAPS:  # of two labels, the centre takes the heavier
            weight = count_ones(unlike & _SMALL_TAPS) + count_ones(unlike & _SMALL_SIDES)
            planes[at + stride + 1] = other if weight > 6 else label
            return bool(unlike & _SMALL_TAPS)
    unlike = to_bits(load(planes, at, 16) ^ label) | to_bits(load(planes, bottom, 16) ^ label)
    unlike &= (2 << size) - 1
    for left in range(at + stride, bottom, stride):
        unlike |= (planes[left] ^ label) | (planes[left + size] ^ label)
    if not unlike:
        _fill(planes, at, stride, size, label)
        return False
    filter_id = lowest_one(size) + 2
    for tap in range(4 * size):
        x, y = _OFFSETS[filter_id, tap, 0], _OFFSETS[filter_id, tap, 1]
        walk.taps[tap] = planes[at + y * stride + x]
    _weighted_majority(walk, filter_id, 4 * size, planes, at, stride, size, 1)
    return True


@inline
def _lowest_tap(taps: int, stride: int) -> int:
    """The offset of the first of some `_SMALL_TAPS`, or 0 if there is none."""
    tap = lowest_one(taps) & 15
    return int((tap >> 2) * stride + (tap & 3))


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


@routine
def _weighted_majority(
    walk: LabelWalk,
    filter_id: int,
    count: int,
    planes: Array,
    at: int,
    stride: int,
    size: int,
    first: int,
) -> None:
    """Give each pixel the label with the most weight. A tie goes to the earliest tap's."""
    taps, remaining = load(walk.taps, 0, _MOST_TAPS), (1 << count) - 1
    best = splat(-32768, np.int16, _LANES)
    while remaining:
        first_tap = lowest_one(remaining)
        alike = remaining & ~to_bits(taps ^ walk.taps[first_tap])
        remaining ^= alike
        score = splat(_MOST_TAPS - 1 - first_tap, np.int16, _LANES)
        for _ in range(count_ones(alike)):
            score += load(_WEIGHTS, (filter_id * _MOST_TAPS + lowest_one(alike)) * _LANES, _LANES)
            alike &= alike - 1
        best = clip(score, best, 32767)
    store(walk.winners, 0, (best ^ -1) & _MOST_TAPS - 1)
    for y in range(first, size):
        for x in range(first, size):
            planes[at + y * stride + x] = walk.taps[walk.winners[8 * y + x]]
