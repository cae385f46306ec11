"""The two passes over 2x2 cells: first each cell's S-value, then its C-value.

P. Raviraj and M. Y. Sanavullah, "Progressive Error-Diffused BI-Level Image Compression Coding
Using Bayes Theorem". A C-value is a cell's four dots as a binary number, and its S-value their sum.
"""

from typing import NamedTuple

import numpy as np

from streamcodec.entropy.range_coder import CERTAIN, Coder, code_bit, end_step
from streamcodec.kernels import Array, Array1, Array2, inline, kernel
from streamcodec.modes.halftone.trained import probable_patterns

S_VALUE = np.array([c_value.bit_count() for c_value in range(16)], np.uint8)
# The C-values in order of their sums. The paper's set C_k is `_MEMBERS[_FIRST[k] : _FIRST[k + 1]]`.
_MEMBERS = np.argsort(S_VALUE, kind="stable")
_RANK = np.argsort(_MEMBERS)
_FIRST = np.searchsorted(S_VALUE[_MEMBERS], range(6))
C_CONTEXTS = 16 * 16 * 3 * 3
_PLACE_VALUES = np.array([[8, 4], [2, 1]], np.uint8)


class TwoPassState(NamedTuple):
    """The state of both passes over a tile. Cells have an empty margin of one all round."""

    # C-values; a decoder holds an estimate with the right sum until the second pass.
    cells: Array2[np.uint8]
    # The estimates by context, or under a screen by phase, and then by S-value.
    patterns: Array2[np.int8]
    period: int  # of the screen, or 1
    s_counts: Array2[np.int32]  # n + 1 of equation 7, by context and S-value
    c_counts: Array2[np.int32]  # n + 1 of equation 8, by context and place in `_MEMBERS`


def new_state(cells: Array, screen: Array) -> TwoPassState:
    """Start on a tile of C-values, with every count at zero."""
    patterns = _screen_patterns(screen) if len(screen) > 1 else probable_patterns().copy()
    return TwoPassState(
        np.pad(cells, 1),
        patterns,
        len(screen),
        np.ones((5**4, 5), np.int32),
        np.ones((C_CONTEXTS, 16), np.int32),
    )


def _screen_patterns(screen: Array) -> Array:
    """For each phase of a cell and each S-value, the C-value with dots at the lowest thresholds."""
    twice = np.tile(screen, (2, 2))  # whole cells, even if the period is odd
    thresholds = np.stack([twice[y::2, x::2].ravel() for y, x in np.ndindex(2, 2)], axis=1)
    gained = _PLACE_VALUES.ravel()[thresholds.argsort(kind="stable")]
    return np.pad(gained.cumsum(axis=1), [(0, 0), (1, 0)]).astype(np.int8)


def to_cells(dots: Array) -> Array:
    """The C-values of a picture. An odd last row or column is repeated."""
    even = np.pad(dots, [(0, length % 2) for length in dots.shape], mode="edge")
    return np.asarray(
        sum(even[y::2, x::2] * value for (y, x), value in np.ndenumerate(_PLACE_VALUES))
    )


def to_dots(cells: Array) -> Array:
    """The picture that C-values stand for."""
    dots = np.empty((2 * len(cells), 2 * cells.shape[1]), bool)
    for (y, x), value in np.ndenumerate(_PLACE_VALUES):
        dots[y::2, x::2] = cells & value
    return dots


@kernel
def code_s_values(state: TwoPassState, coder: Coder, data: Array1[np.uint8], start: int) -> int:
    """The first pass, by equation 7. The context is the S-values of four earlier neighbours."""
    cells, period = state.cells, state.period
    rows, columns = cells.shape[0] - 2, cells.shape[1] - 2
    for cell in range(start, rows * columns):
        y, x = cell // columns + 1, cell % columns + 1
        context = 0
        for neighbour in (
            cells[y, x - 1],
            cells[y - 1, x - 1],
            cells[y - 1, x],
            cells[y - 1, x + 1],
        ):
            context = 5 * context + S_VALUE[neighbour]
        s_value = _code_symbol(coder, data, state.s_counts[context], 0, 5, S_VALUE[cells[y, x]])
        if coder.starved:
            return cell
        if coder.encoding:
            continue
        if period > 1:
            cells[y, x] = state.patterns[(y - 1) % period * period + (x - 1) % period, s_value]
        else:
            _estimate(state, y, x, s_value)
            if y > 1:  # only now is the context of the cell above complete
                _estimate(state, y - 1, x, S_VALUE[cells[y - 1, x]])
    return int(rows * columns)


@kernel
def code_c_values(state: TwoPassState, coder: Coder, data: Array1[np.uint8], start: int) -> int:
    """The second pass, by equation 8."""
    cells = state.cells
    rows, columns = cells.shape[0] - 2, cells.shape[1] - 2
    for cell in range(start, rows * columns):
        y, x = cell // columns + 1, cell % columns + 1
        s_value = S_VALUE[cells[y, x]]
        counts = state.c_counts[c_context(cells, y, x, s_value)]
        first, end = _FIRST[s_value], _FIRST[s_value + 1]
        rank = _code_symbol(coder, data, counts, first, end, _RANK[cells[y, x]])
        if coder.starved:
            return cell
        cells[y, x] = _MEMBERS[rank]
    return int(rows * columns)


@inline
def c_context(cells: Array, y: int, x: int, s_value: int) -> int:
    """The C-values above and to the left, and how the S-values to the right and below compare."""
    right, below = _compare(cells[y, x + 1], s_value), _compare(cells[y + 1, x], s_value)
    return int(9 * (16 * cells[y - 1, x] + cells[y, x - 1]) + 3 * right + below)


@inline
def _estimate(state: TwoPassState, y: int, x: int, s_value: int) -> None:
    state.cells[y, x] = state.patterns[c_context(state.cells, y, x, s_value), s_value]


@inline
def _compare(c_value: int, s_value: int) -> int:
    """0, 1 or 2 for a cell with fewer dots than `s_value`, as many, or more."""
    return int(S_VALUE[c_value] >= s_value) + int(S_VALUE[c_value] > s_value)


@inline
def _code_symbol(
    coder: Coder, data: Array, counts: Array, first: int, end: int, wanted: int
) -> int:
    """Code one of the symbols from `first` to before `end` by its share of their counts.

    It is one step of the coder, with a bit for each symbol in turn that says if it is the one.
    """
    rest = 0
    for other in range(first, end):
        rest += counts[other]
    symbol = first
    while symbol < end - 1:
        probability = max(counts[symbol] * CERTAIN // rest, 1)
        if code_bit(coder, data, probability, int(symbol == wanted)):
            break
        rest -= counts[symbol]
        symbol += 1
    if not coder.starved:
        end_step(coder)
        counts[symbol] += 1
    return symbol
