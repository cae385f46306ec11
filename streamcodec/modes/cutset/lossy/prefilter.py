"""A prefilter: it gives a simpler picture to code where some error is allowed.

Ragged edges and specks make cutsets costly, and mislead the guesses between them. Blurring and
thresholding again removes them, and each cell takes the blur that serves it best. What a cell
costs is measured by the corners of its outlines, without coding it.
"""

from typing import Annotated

import numpy as np

from streamcodec.kernels import Array, Array2, inline, kernel, routine
from streamcodec.kernels.records import new_record
from streamcodec.kernels.vectors import convert, count_ones, from_bits, load, store, to_bits
from streamcodec.modes.cutset.grid import MAX_SIZE
from streamcodec.modes.cutset.lossy.planes import BORDER, Cells, cell_of

# Each blur weighs a pixel 2 and those so far from it 1, across and down, on top of the last.
_DISTANCES = np.array([1, 1, 1, 2, 3])
_SIDE = MAX_SIZE + 2 * BORDER  # of the window, whose border holds all that the blurs reach
_WHITE = 1 << 10
_CORNER_BITS = 1.5
_SEAM_BITS = 1  # about what it costs a cell to differ from its neighbours
_DAMPING = 0.85  # of the multiplier, since at a high one most corners are pruned anyway


class _Window:
    """A cell and its surroundings, and a spare row before and after them."""

    grays: Annotated[Array, np.int16, (_SIDE + 2) * _SIDE]
    sums: Annotated[Array, np.int16, (_SIDE + 2) * _SIDE]
    true_rows: Annotated[Array, np.int64, MAX_SIZE + 1]  # bit x of a row is a pixel of the cell
    rows: Annotated[Array, np.int64, MAX_SIZE + 1]
    best_rows: Annotated[Array, np.int64, MAX_SIZE + 1]


def prefiltered(cells: Cells, multiplier: float, threshold: float = 1.0) -> Array:
    """The plane that is best at a multiplier. It uses at most half of each error limit."""
    plane, most = cells.original.copy(), cells.error_limits(threshold) // 2
    _prefilter(cells.original, plane, cells.size, most, multiplier**_DAMPING, new_record(_Window))
    return plane


@kernel
def _prefilter(
    original: Array2[np.int8],
    plane: Array2[np.int8],
    size: int,
    most: Array2[np.int64],
    multiplier: float,
    window: _Window,
) -> None:
    stride = original.shape[1]
    for row in range(most.shape[0]):
        for column in range(most.shape[1]):
            start, height, columns = cell_of(original, size, row, column)
            unlike, first = 0, -np.int64(original[row * size + BORDER, column * size + BORDER])
            for y in range(height + 1):
                window.true_rows[y] = bits = to_bits(load(original, start + y * stride, 40))
                window.rows[y] = window.best_rows[y] = bits
                unlike |= bits ^ first
            if not unlike & columns or not most[row, column]:
                continue
            for y in range(height + 2 * BORDER):
                pixels = load(original, start + (y - BORDER) * stride - BORDER, _SIDE)
                store(window.grays, (y + 1) * _SIDE, convert(pixels, np.int16) * _WHITE)
            _choose_blur(window, height, columns, most[row, column], multiplier)
            for y in range(height):
                flips = from_bits((window.best_rows[y] ^ window.true_rows[y]) & columns, 32)
                store(plane, start + y * stride, load(plane, start + y * stride, 32) ^ flips)


@routine
def _choose_blur(window: _Window, height: int, columns: int, most: int, multiplier: float) -> None:
    least, reach = multiplier * (_bits(window, height, columns) - _SEAM_BITS), 0
    for number in range(len(_DISTANCES)):
        reach += _DISTANCES[number]
        _blur(window, height, _DISTANCES[number], reach)
        errors = 0
        for y in range(height + 1):
            grays = load(window.grays, (y + 1 + BORDER) * _SIDE + BORDER, 40)
            # A tie leaves a pixel as it is, so that a picture and its negative fare alike.
            is_dark = to_bits(grays - _WHITE // 2 >> 15)
            is_light = ~to_bits(grays - _WHITE // 2 - 1 >> 15)
            window.rows[y] = is_light | window.true_rows[y] & ~is_dark
            errors += count_ones((window.rows[y] ^ window.true_rows[y]) & columns) * (y < height)
        if errors > most or errors >= least:
            return
        loss = errors + multiplier * _bits(window, height, columns)
        if loss < least:
            least = loss
            for y in range(height):
                window.best_rows[y] = window.rows[y]


@inline
def _blur(window: _Window, height: int, distance: int, reach: int) -> None:
    """Blur the rows that are at least `reach` from the top and the bottom of the window."""
    grays, sums, down = window.grays, window.sums, distance * _SIDE
    first, end = (reach + 1) * _SIDE, (height + 2 * BORDER + 1 - reach) * _SIDE
    for start in range(first, end, _SIDE):
        flanks = load(grays, start - down, _SIDE) + load(grays, start + down, _SIDE)
        store(sums, start, flanks + load(grays, start, _SIDE) * 2)
    for start in range(first, end, _SIDE):
        flanks = load(sums, start - distance, _SIDE) + load(sums, start + distance, _SIDE)
        store(grays, start, flanks + load(sums, start, _SIDE) * 2 + 8 >> 4)


@routine
def _bits(window: _Window, height: int, columns: int) -> float:
    """About what the window's rows would cost."""
    corners = 0
    for y in range(height):
        down = window.rows[y] ^ window.rows[y + 1]
        corners += count_ones((down ^ down >> 1) & columns)
    return _CORNER_BITS * corners
