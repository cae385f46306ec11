"""The features: what a window says besides pixels. A number goes in as a thermometer code."""

import numpy as np

from streamcodec.entropy.range_coder import CERTAIN
from streamcodec.kernels import Array, inline, routine
from streamcodec.modes.cutset.grid import MARGIN, RUNS, SPLIT, Block, CutsetTile, Line, pitch
from streamcodec.modes.cutset.models.contexts import CLEAR_HINT, NO_HINT, PAPER_HINT


def thermometer(*thresholds: int) -> Array:
    """For each number up to 64, as many set bits as there are thresholds up to it."""
    return np.asarray((1 << np.digitize(np.arange(65), thresholds)) - 1)


_RATE = thermometer(2, 4, 6, 8, 11, 15, 20, 26)
_NEARNESS, _RUNS = 15 ^ thermometer(3, 7, 15, 64), thermometer(1, 2, 3)
# For each hint and colour: one bit for "the same colour", "the other" and each step of traces.
HINT_BITS = np.array([0, 0, 1, 2, 2, 1, 4, 4, 8, 8, 16, 16])
# Along a side from its start, and across it.
_PLACES = np.array([(4, -12), (28, -12), (4, 12), (28, 12), (4, 36), (28, 36), (-20, 36), (52, 12)])


@routine
def hint(tile: CutsetTile, x: int, y: int, width: int, height: int) -> int:
    """What the sketch says of a rectangle: of its middle, or for traces of its corners."""
    shift, points = tile.model.state.cell_bits, tile.model.points
    if shift == 0:
        return NO_HINT
    if tile.model.state.has_shapes:
        return PAPER_HINT + _is_inked(points, shift, x + (width >> 1), y + (height >> 1))
    inked = _is_inked(points, shift, x, y) + _is_inked(points, shift, x + width, y + height)
    inked += _is_inked(points, shift, x + width, y) + _is_inked(points, shift, x, y + height)
    return CLEAR_HINT + (inked + 1 >> 1)


@routine
def trace_bits(tile: CutsetTile, side: Line) -> int:
    """Where, around a side and beyond it, a sketch has traces. Shapes are on the canvas instead."""
    walk, shift, bits = tile.walk, tile.model.state.cell_bits, 0
    if shift == 0 or tile.model.state.has_shapes:
        return 0
    top, left = divmod(side.start, walk.stride)
    for place in range(len(_PLACES)):
        x = min(max(left - MARGIN + _PLACES[place, side.vertical], 0), walk.width - 1)
        y = min(max(top - MARGIN + _PLACES[place, 1 - side.vertical], 0), walk.height - 1)
        bits |= _is_inked(tile.model.points, shift, x, y) << place
    return bits


@inline
def _is_inked(points: Array, shift: int, x: int, y: int) -> int:
    return int(points[(y >> shift - 1) + 1 >> 1, (x >> shift - 1) + 1 >> 1] > 0)


@inline
def side_features(near: int, far: int, is_edge: bool) -> tuple[int, int]:
    """`LineContext.shape` and `LineContext.around` for a side."""
    return int(is_edge), _NEARNESS[near] | _NEARNESS[far] << 4


@inline
def block_features(tile: CutsetTile, block: Block) -> tuple[int, int]:
    """`LineContext.shape` and `LineContext.around` for a midline."""
    return _RUNS[tile.states[block.slot] & RUNS], neighbour_bits(tile, block)


@inline
def neighbour_bits(tile: CutsetTile, block: Block) -> int:
    """Which of the four neighbours are mixed, and in the high bits which are split."""
    below, bits = pitch(tile, block.level), 0
    for neighbour in (-1, -below, 1, below):
        state = tile.states[block.slot + neighbour]
        bits = 2 * bits + int(state & RUNS != 0) + (state & SPLIT)
    return bits


@inline
def rate_bits(tile: CutsetTile) -> int:
    """The recent share of trees that differed from their guess."""
    return int(_RATE[tile.walk.misses >> 11])


@inline
def count_miss(tile: CutsetTile, is_miss: bool) -> None:
    """Count the tree that has just been coded towards `rate_bits`."""
    if tile.model.coder.fresh:
        tile.walk.misses += is_miss * CERTAIN - tile.walk.misses >> 6
