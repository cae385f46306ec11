"""How version 1 answers a question about a block."""

import numpy as np

from streamcodec.entropy.model import code_predicted
from streamcodec.kernels import routine
from streamcodec.kernels.vectors import pack, store
from streamcodec.modes.cutset.grid import Block, CutsetTile
from streamcodec.modes.cutset.models.block_bits import BlockQuestion
from streamcodec.modes.cutset.models.contexts import depth_of
from streamcodec.modes.cutset.models.version1.views import (
    LARGE_BLOCKS,
    SMALL_BLOCKS,
    VIEWS,
    block_window,
    with_extras,
)


@routine
def ask_of_block(tile: CutsetTile, block: Block, question: BlockQuestion, bit: int) -> int:
    """Code the answer to a question about a block."""
    kind, shape, rank, next_energy, energy, around, rate, rd_threshold = question
    features = (depth_of(block), shape, rank, next_energy, energy, around, rate, 0)
    store(tile.model.scratch.features, 0, pack(features, np.int16))
    number = LARGE_BLOCKS if block.size > 8 else SMALL_BLOCKS
    window = block_window(tile, VIEWS[number], block.origin, block.size)
    head = 2 * kind + int(block.size == 32 or block.size < 8)
    window = with_extras(window, 0, head, block.size)
    tile.model.state.rd_threshold = rd_threshold
    return code_predicted(tile.model, number, head, window, bit)
