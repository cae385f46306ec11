"""The trained model's counted contexts. Bits that are all but certain skip the networks."""

from streamcodec.cutset.grid import RUNS, SPLIT, Block, Tile, pitch
from streamcodec.entropy.counts import code_counted
from streamcodec.jit import inline
from streamcodec.jit.vectors import lowest_one

# Where each kind of context begins. Most have a row of 64 for each size of block.
PLAIN_SIDE, QUIET, PLAIN_SPLIT = 0, 64, 7 * 64
CONTEXTS = 12 * 64


@inline
def counted(tile: Tile, context: int, bit: int) -> int:
    """Code a bit with the counts of a context."""
    model = tile.model
    return code_counted(model.coder, model.data, model.counts, context, bit)


@inline
def depth_of(block: Block) -> int:
    """0 for a block of 32, up to 4 for a block of 2."""
    return int(5 - lowest_one(block.size))


@inline
def neighbours(tile: Tile, block: Block) -> int:
    """Which of the four neighbours have shown detail, as a number below 36."""
    states, below = tile.states, pitch(tile, block.level)
    left, above = states[block.slot - 1], states[block.slot - below]
    right, under = states[block.slot + 1], states[block.slot + below]
    before = 3 * _detail(left) + _detail(above)
    return 4 * before + 2 * int(right & RUNS != 0) + int(under & RUNS != 0)


@inline
def _detail(state: int) -> int:
    """0 for a block that stayed whole or is not there, 1 for a split mixed one, 2 for a plain."""
    return int(state & SPLIT != 0) << int(state & RUNS == 0)
