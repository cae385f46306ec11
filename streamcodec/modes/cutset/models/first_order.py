"""The paper's model: each bit is counted in the context of the previous one of its kind."""

from typing import NamedTuple

import numpy as np

from streamcodec.entropy.counts import code_counted, uniform_counts
from streamcodec.entropy.payload import NO_BYTES
from streamcodec.entropy.range_coder import Coder, new_coder
from streamcodec.kernels import Array1, Array2, inline, routine
from streamcodec.modes.cutset.grid import MAX_LEVELS, Block, CutsetTile, Line, midline
from streamcodec.modes.cutset.reconstruction.painting import paint, reconstruct

PIXEL, SPLIT_BIT, CONNECTION_BIT = range(3)
CONTEXTS = MAX_LEVELS * 3 * 2  # level, kind of bit, previous bit


@routine
def _code(tile: CutsetTile, kind: int, previous: int, bit: int) -> int:
    model, level = tile.model, 0 if tile.walk.pooled else tile.walk.level
    context = (level * 3 + kind) * 2 + previous
    return code_counted(model.coder, model.data, model.counts, context, bit)


@routine
def _code_line(tile: CutsetTile, block: Block, line: Line) -> None:
    """Code a line's pixels, each given its neighbour to the left or above."""
    canvas, step = tile.canvas, tile.walk.stride if line.vertical else 1
    for offset in range(1, line.last + 1):
        if offset != line.gap:
            place = line.start + offset * step
            canvas[place] = _code(tile, PIXEL, canvas[place - step] & 1, tile.source[place] & 1)


@inline
def _code_midlines(tile: CutsetTile, block: Block) -> int:
    for vertical in range(2):
        _code_line(tile, block, midline(tile, block, vertical))
    return 0


@inline
def _code_centre(tile: CutsetTile, block: Block) -> None:
    _code_line(tile, block, Line(block.origin + 1, 1, 2, 1, 0))


@routine
def _code_split(tile: CutsetTile, block: Block, split: int) -> int:
    """Code whether a block is split."""
    split = _code(tile, SPLIT_BIT, tile.walk.last_split, split)
    if tile.model.coder.fresh:
        tile.walk.last_split = split
    return split


@routine
def _code_connection(tile: CutsetTile, block: Block, choice: int) -> None:
    """Code one of 2, 5 or 14 choices in 1, 3 or 4 bits, and paint it."""
    coded, weight = 0, 1
    while 2 * weight < tile.outline.choices:
        weight *= 2
    while weight:
        bit = _code(tile, CONNECTION_BIT, tile.walk.last_connection, int(choice & weight != 0))
        if tile.model.coder.fresh:
            tile.walk.last_connection = bit
        coded += bit * weight
        weight //= 2
    reconstruct(tile.outline, block, min(coded, tile.outline.choices - 1))
    paint(tile.canvas, tile.walk.stride, block, tile.outline.rows)


@inline
def _predict_no_flips(tile: CutsetTile, block: Block) -> None:
    for y in range(1, block.height):
        tile.outline.flips[y] = 0


class _State(NamedTuple):
    coder: Coder
    data: Array1[np.uint8]
    counts: Array2[np.int64]


class FirstOrder(_State):
    """Counts alone, which start even."""

    code_side = staticmethod(_code_line)
    code_midlines = staticmethod(_code_midlines)
    code_centre = staticmethod(_code_centre)
    code_split = staticmethod(_code_split)
    code_connection = staticmethod(_code_connection)
    predict_flips = staticmethod(_predict_no_flips)


def new_first_order(encoding: bool) -> FirstOrder:
    """A model that has seen nothing yet."""
    coder = new_coder(encoding)
    return FirstOrder(coder, NO_BYTES, uniform_counts(CONTEXTS))
