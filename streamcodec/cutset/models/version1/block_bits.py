"""The trained model's bits about whole blocks: splits and connections."""

import numpy as np

from streamcodec.cutset.grid import OWED, RUNS, SPLIT, Block, Tile, pitch
from streamcodec.cutset.models.version1.contexts import (
    PLAIN_SPLIT,
    counted,
    depth_of,
    neighbours,
)
from streamcodec.cutset.models.version1.views import (
    LARGE_BLOCKS,
    SMALL_BLOCKS,
    block_window,
    with_extras,
)
from streamcodec.cutset.reconstruction.painting import paint, reconstruct
from streamcodec.cutset.reconstruction.pairings import energy_of, pairing_of
from streamcodec.entropy.model import code_predicted
from streamcodec.entropy.range_coder import CERTAIN
from streamcodec.jit import inline, routine
from streamcodec.jit.vectors import pack, store


@inline
def code_split(tile: Tile, block: Block, split: int) -> int:
    """Code whether a block is split. For a block of 2 that says that its centre is wrong."""
    state, seen = tile.states[block.slot], tile.walk.plain_splits
    around = _owed_context(tile, block) if state & OWED else neighbours(tile, block)
    if state & RUNS:
        return _code_split_by_network(tile, block, around, split)
    # Plain blocks are many and seldom split, so they are worth a network only where they do.
    splits, blocks = seen[2 * around], seen[2 * around + 1]
    if splits >= 4 and 32 * splits > blocks and not state & OWED:
        split = _code_split_by_network(tile, block, around, split)
    else:
        split = counted(tile, PLAIN_SPLIT + 64 * depth_of(block) + around, split)
    if tile.model.coder.fresh:
        seen[2 * around], seen[2 * around + 1] = splits + split, blocks + 1
    return split


@routine
def _owed_context(tile: Tile, block: Block) -> int:
    """Of four siblings that owe a split: which this one is, and whether one before it paid."""
    below, sibling = pitch(tile, block.level), 2 * (block.row & 1) + (block.column & 1)
    eldest, paid = block.slot - (block.row & 1) * below - (block.column & 1), 0
    for elder in range(sibling):
        paid |= tile.states[eldest + elder // 2 * below + elder % 2] & SPLIT
    return 36 + 2 * sibling + int(paid != 0)


@routine
def _code_split_by_network(tile: Tile, block: Block, around: int, split: int) -> int:
    runs, depth = min(tile.states[block.slot] & RUNS, 4), depth_of(block)
    rate = min(tile.walk.split_rate >> 12, 15)
    cues = (depth, 1 + runs, 0, 0, 0, 1 + around, 1 + rate, 0)
    store(tile.model.scratch.cues, 0, pack(cues, np.int16))
    tile.model.progress.stake = tile.stakes[block.slot] if len(tile.stakes) and runs else 0
    split = _code_about_block(tile, block, 3 + int(runs > 0), split)
    tile.model.progress.stake = 0
    if runs and tile.model.coder.fresh:
        tile.walk.split_rate += split * CERTAIN - tile.walk.split_rate >> 5
    return split


@routine
def code_connection(tile: Tile, block: Block, choice: int) -> int:
    """Paint the pairings in order of rank, and ask of each whether to go on to the next."""
    outline = tile.outline
    for rank in range(outline.choices):
        reconstruct(outline, block, rank)
        paint(tile.canvas, tile.walk.stride, block, outline.rows)
        if rank == outline.choices - 1:
            break
        energy = energy_of(outline, rank)
        cues = (
            depth_of(block),
            6 + 2 * pairing_of(outline, rank) + (outline.left & 1),
            1 + 2 * rank + int(outline.chords > 0),
            1 + min(4 * (energy_of(outline, rank + 1) - energy) // block.size, 23),
            1 + min(2 * (energy - energy_of(outline, 0)) // block.size, 15),
            0,
            0,
            0,
        )
        store(tile.model.scratch.cues, 0, pack(cues, np.int16))
        if not _code_about_block(tile, block, outline.count // 2 - 2, int(choice > rank)):
            return rank
    return outline.choices - 1


@routine
def _code_about_block(tile: Tile, block: Block, question: int, bit: int) -> int:
    """Ask the block networks one of five questions: three on connections, two on splits."""
    number = LARGE_BLOCKS if block.size > 8 else SMALL_BLOCKS
    window = block_window(tile, tile.views[number], block.origin, block.size)
    head = 2 * question + int(block.size == 32 or block.size < 8)
    return code_predicted(tile.model, number, head, with_extras(window, 0, head, block.size), bit)
