"""The trained models' bits about whole blocks: which questions settle splits and connections."""

from typing import NamedTuple

from streamcodec.entropy.range_coder import CERTAIN
from streamcodec.kernels import inline, routine
from streamcodec.modes.cutset.grid import RUNS, SPLIT, UNEXPLAINED, Block, CutsetTile, pitch
from streamcodec.modes.cutset.models.contexts import (
    CLEAR_HINT,
    INK_HINT,
    UNIFORM_SPLIT,
    block_hint,
    counted,
    depth_of,
    neighbours,
)
from streamcodec.modes.cutset.reconstruction.painting import paint, reconstruct
from streamcodec.modes.cutset.reconstruction.pairings import energy_of, pairing_of

SPLIT_OF_UNIFORM, SPLIT_OF_MIXED = 3, 4  # see `BlockQuestion.kind`
_SKETCHED, _CLEAR = 44, 45  # in place of `neighbours`, for a uniform block with a hint


class BlockQuestion(NamedTuple):
    """A question about a block, and its features. Those of the other kind of question are 0."""

    kind: int  # a connection of 2, 3 or 4 runs, or a split
    shape: int
    rank: int
    next_energy: int
    energy: int
    around: int
    rate: int
    rd_threshold: int


@inline
def code_split(tile: CutsetTile, block: Block, split: int) -> int:
    """Code whether a block is split. For a block of 2 that says that its centre is wrong."""
    state, seen = tile.states[block.slot], tile.walk.uniform_splits
    around = _unexplained_context(tile, block) if state & UNEXPLAINED else neighbours(tile, block)
    if state & RUNS:
        return _code_split_by_network(tile, block, around, split)
    hint = block_hint(tile, block)
    if hint == CLEAR_HINT:
        around = _CLEAR
    elif hint == INK_HINT - tile.canvas[block.origin]:
        around = _SKETCHED
    # Uniform blocks are many and seldom split, so they are worth a network only where they do.
    splits, blocks = seen[2 * around], seen[2 * around + 1]
    if splits >= 4 and 32 * splits > blocks and not state & UNEXPLAINED:
        split = _code_split_by_network(tile, block, around, split)
    else:
        split = counted(tile, UNIFORM_SPLIT + 64 * depth_of(block) + around, split)
    if tile.model.coder.fresh:
        seen[2 * around], seen[2 * around + 1] = splits + split, blocks + 1
    return split


@routine
def _unexplained_context(tile: CutsetTile, block: Block) -> int:
    """Of four unexplained siblings: which this one is, and whether an earlier one was split."""
    below, sibling = pitch(tile, block.level), 2 * (block.row & 1) + (block.column & 1)
    first_child, any_split = block.slot - (block.row & 1) * below - (block.column & 1), 0
    for earlier in range(sibling):
        any_split |= tile.states[first_child + earlier // 2 * below + earlier % 2] & SPLIT
    return 36 + 2 * sibling + int(any_split != 0)


@routine
def _code_split_by_network(tile: CutsetTile, block: Block, around: int, split: int) -> int:
    runs, rate = min(tile.states[block.slot] & RUNS, 4), min(tile.walk.split_rate >> 12, 15)
    has_threshold = tile.walk.is_observed and len(tile.rd_thresholds) and runs
    rd_threshold = tile.rd_thresholds[block.slot] if has_threshold else 0
    kind = SPLIT_OF_MIXED if runs else SPLIT_OF_UNIFORM
    question = BlockQuestion(kind, 1 + runs, 0, 0, 0, 1 + around, 1 + rate, rd_threshold)
    split = int(tile.model.ask_of_block(tile, block, question, split))
    if runs and tile.model.coder.fresh:
        tile.walk.split_rate += split * CERTAIN - tile.walk.split_rate >> 5
    return split


@routine
def code_connection(tile: CutsetTile, block: Block, choice: int) -> None:
    """Paint the pairings in order of rank, and ask of each whether to go on to the next."""
    outline, depth = tile.outline, depth_of(block)
    for rank in range(outline.choices):
        reconstruct(outline, block, rank)
        paint(tile.canvas, tile.walk.stride, block, outline.rows)
        if rank == outline.choices - 1:
            break
        energy = energy_of(outline, rank)
        question = BlockQuestion(
            outline.count // 2 - 2,
            6 + 2 * pairing_of(outline, rank) + (outline.left & 1),
            1 + 2 * rank + int(outline.chords > 0),
            1 + min(energy_of(outline, rank + 1) - energy << depth >> 3, 23),
            1 + min(energy - energy_of(outline, 0) << depth >> 4, 15),
            0,
            0,
            0,
        )
        if not tile.model.ask_of_block(tile, block, question, int(choice > rank)):
            break
