"""The trained models' counted contexts. Bits that are all but certain skip the networks."""

from streamcodec.entropy.counts import code_counted
from streamcodec.kernels import inline
from streamcodec.kernels.vectors import lowest_one
from streamcodec.modes.cutset.grid import (
    MAX_SIZE,
    RUNS,
    SPLIT,
    Block,
    CutsetTile,
    corner_of,
    pitch,
)

# Where each kind of context begins. Most have a row of 64 for each size of block.
UNIFORM_SIDE, QUIET, UNIFORM_SPLIT, HINTED_SIDE = 0, 64, 7 * 64, 12 * 64
CENTRES = 17 * 64  # one for each boundary of a block of 2
CONTEXTS = CENTRES + 256

# What the sketch says of a side or a block: nothing, the colour of its middle, or how much of it
# has traces of ink, in three steps.
NO_HINT, PAPER_HINT, INK_HINT, CLEAR_HINT = range(4)

# A model's networks for lines, by number: the sides, and the midlines of 32, 16, 8, 4 and 2.
SIDES, MIDLINES, SIZE_4, SIZE_2 = 0, 1, 4, 5


@inline
def counted(tile: CutsetTile, context: int, bit: int) -> int:
    """Code a bit with the counts of a context."""
    model = tile.model
    return code_counted(model.coder, model.data, model.counts, context, bit)


@inline
def depth_of(block: Block) -> int:
    """0 for a block of 32, up to 4 for a block of 2."""
    return int(5 - lowest_one(block.size))


@inline
def neighbours(tile: CutsetTile, block: Block) -> int:
    """Which of the four neighbours have shown detail, as a number below 36."""
    states, below = tile.states, pitch(tile, block.level)
    left, above = states[block.slot - 1], states[block.slot - below]
    right, under = states[block.slot + 1], states[block.slot + below]
    before = 3 * _detail(left) + _detail(above)
    return 4 * before + 2 * int(right & RUNS != 0) + int(under & RUNS != 0)


@inline
def _detail(state: int) -> int:
    """0 for a block that stayed whole or is not there, 1 for a split mixed one, 2 for a uniform."""
    return int(state & SPLIT != 0) << int(state & RUNS == 0)


@inline
def block_hint(tile: CutsetTile, block: Block) -> int:
    """What the sketch says of a block. It is too coarse to help with any but the largest."""
    if block.size < MAX_SIZE:
        return NO_HINT
    x, y = corner_of(block)
    return int(tile.model.hint(tile, x, y, block.width, block.height))
