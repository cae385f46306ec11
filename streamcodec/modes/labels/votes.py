"""Reconstruction for many labels: the known pixels around a block vote on each pixel in it.

A lattice votes by a cubic B-spline. A boundary votes by the angle that each of its pixels
fills, so a border that enters and leaves a block is guessed straight.
"""

from itertools import product

import numpy as np

from streamcodec.jit import Array, inline, routine
from streamcodec.jit.vectors import clip, count_ones, load, lowest_one, splat, store, to_bits
from streamcodec.modes.labels.state import Walk

_LANES = 64  # the pixels of the largest block
_MOST_VOTERS = 32
_SPLINE = (43, 42, 39, 35, 31, 25, 20, 15, 11, 7, 4, 3, 1, 1, 0, 0, 0)  # by eighths of a cell
_CORNERS = ((0, 0), (1, 0), (0, 1), (1, 1))
_AROUND = (*_CORNERS, *((x, y) for y, x in product(range(-1, 3), repeat=2) if {x, y} - {0, 1}))


def _boundary(size: int) -> list[tuple[int, int]]:
    square = product(range(size + 1), repeat=2)
    return [(x, y) for y, x in square if not (0 < x < size and 0 < y < size)]


def _spline(size: int, voter: tuple[int, int], x: int, y: int) -> int:
    across, down = abs(8 * voter[0] - 8 * x // size), abs(8 * voter[1] - 8 * y // size)
    return _SPLINE[across] * _SPLINE[down] + 4 >> 3


def _angle(size: int, voter: tuple[int, int], x: int, y: int) -> int:
    across, down = abs(voter[0] - x), abs(voter[1] - y)
    heights = [far for far, at in zip((across, down), voter, strict=True) if at in (0, size)]
    return 128 * sum(heights) // len(heights) // (across**2 + down**2) if x and y else 0


def _tables() -> tuple[Array, Array]:
    """Ballots 0 to 2 are the lattice's, for cells of 2, 4 and 8; 3 to 5 are the boundary's."""
    places = np.zeros((6, _MOST_VOTERS, 2), np.int64)
    weights = np.zeros((6, _MOST_VOTERS, 8, 8), np.int16)
    for ballot, size in enumerate((2, 4, 8) * 2):
        voters, weigh = (_AROUND, _spline) if ballot < 3 else (_boundary(size), _angle)
        places[ballot, : len(voters)] = voters
        for (number, voter), y, x in product(enumerate(voters), range(size), range(size)):
            weights[ballot, number, y, x] = weigh(size, voter, x, y) * _MOST_VOTERS
    return places, weights.ravel()


_PLACES, _WEIGHTS = _tables()


@inline
def guess_cell(
    walk: Walk, coarse: Array, point: int, pitch: int, fine: Array, at: int, stride: int, size: int
) -> bool:
    """Fill a cell from the lattice around it, and return whether its corners differ."""
    label = coarse[point]
    below = (coarse[point + pitch] ^ label) | (coarse[point + pitch + 1] ^ label)
    if below | (coarse[point + 1] ^ label) == 0:
        _fill(fine, at, stride, size, label)
        return False
    ballot = lowest_one(size) - 1
    for voter in range(len(_AROUND)):
        x, y = _PLACES[ballot, voter, 0], _PLACES[ballot, voter, 1]
        walk.voters[voter] = coarse[point + y * pitch + x]
    _elect(walk, ballot, len(_AROUND), fine, at, stride, size, 0)
    return True


@inline
def guess_block(walk: Walk, canvas: Array, at: int, stride: int, size: int) -> bool:
    """Fill a block's interior from its boundary, and return whether that has several labels."""
    label, bottom = canvas[at], at + size * stride
    unlike = to_bits(load(canvas, at, 16) ^ label) | to_bits(load(canvas, bottom, 16) ^ label)
    unlike &= (2 << size) - 1
    for left in range(at + stride, bottom, stride):
        unlike |= (canvas[left] ^ label) | (canvas[left + size] ^ label)
    if not unlike:
        _fill(canvas, at, stride, size, label)
        return False
    ballot = lowest_one(size) + 2
    for voter in range(4 * size):
        x, y = _PLACES[ballot, voter, 0], _PLACES[ballot, voter, 1]
        walk.voters[voter] = canvas[at + y * stride + x]
    _elect(walk, ballot, 4 * size, canvas, at, stride, size, 1)
    return True


@inline
def _fill(canvas: Array, at: int, stride: int, size: int, label: int) -> None:
    if size == 8:
        for y in range(8):
            store(canvas, at + y * stride, splat(label, canvas, 8))
    elif size == 4:
        for y in range(4):
            store(canvas, at + y * stride, splat(label, canvas, 4))
    else:
        store(canvas, at, splat(label, canvas, 2))
        store(canvas, at + stride, splat(label, canvas, 2))


@routine
def _elect(
    walk: Walk, ballot: int, count: int, canvas: Array, at: int, stride: int, size: int, first: int
) -> None:
    """Give each pixel the label with the most weight. A tie goes to the earliest voter's."""
    voters, waiting = load(walk.voters, 0, _MOST_VOTERS), (1 << count) - 1
    best = splat(-32768, np.int16, _LANES)
    while waiting:
        leader = lowest_one(waiting)
        party = waiting & ~to_bits(voters ^ walk.voters[leader])
        waiting ^= party
        score = splat(_MOST_VOTERS - 1 - leader, np.int16, _LANES)
        for _ in range(count_ones(party)):
            score += load(_WEIGHTS, (ballot * _MOST_VOTERS + lowest_one(party)) * _LANES, _LANES)
            party &= party - 1
        best = clip(score, best, 32767)
    store(walk.winners, 0, (best ^ -1) & _MOST_VOTERS - 1)
    for y in range(first, size):
        for x in range(first, size):
            canvas[at + y * stride + x] = walk.voters[walk.winners[8 * y + x]]
