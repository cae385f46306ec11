"""The paper's model: each bit is counted in the context of the previous one of its kind."""

from streamcodec.cutset.grid import MOST_LEVELS, Line, Tile
from streamcodec.entropy.counts import code_counted
from streamcodec.jit import routine

PIXEL, SPLIT_BIT, CONNECTION_BIT = range(3)
CONTEXTS = MOST_LEVELS * 3 * 2  # level, kind of bit, previous bit


@routine
def _code(tile: Tile, kind: int, previous: int, bit: int) -> int:
    model, level = tile.model, 0 if tile.walk.pooled else tile.walk.level
    context = (level * 3 + kind) * 2 + previous
    return code_counted(model.coder, model.data, model.counts, context, bit)


@routine
def code_line(tile: Tile, line: Line) -> None:
    """Code a line's pixels, each given its neighbour to the left or above."""
    canvas, step = tile.canvas, tile.walk.stride if line.vertical else 1
    for offset in range(1, line.last + 1):
        if offset != line.gap:
            place = line.start + offset * step
            canvas[place] = _code(tile, PIXEL, canvas[place - step] & 1, tile.source[place] & 1)


@routine
def code_split(tile: Tile, split: int) -> int:
    """Code whether a block is split."""
    split = _code(tile, SPLIT_BIT, tile.walk.last_split, split)
    if tile.model.coder.fresh:
        tile.walk.last_split = split
    return split


@routine
def code_connection(tile: Tile, choice: int) -> int:
    """Code one of 2, 5 or 14 choices in 1, 3 or 4 bits."""
    coded, weight = 0, 1
    while 2 * weight < tile.outline.choices:
        weight *= 2
    while weight:
        bit = _code(tile, CONNECTION_BIT, tile.walk.last_connection, int(choice & weight != 0))
        if tile.model.coder.fresh:
            tile.walk.last_connection = bit
        coded += bit * weight
        weight //= 2
    return min(coded, tile.outline.choices - 1)
