"""The walk over one level of a tile, block by block in its sweeps.

It is written once. The range coder's role makes it an encoder or a decoder, and a decoder that
runs out of bytes takes back the block that it is in and starts there the next time.
"""

import numpy as np

from streamcodec.entropy.range_coder import (
    CERTAIN,
    READING_AT_ONCE,
    WRITING,
    bits_written,
    code_bit,
    end_step,
    finish_payload,
    may_starve,
    start_payload,
    supply,
)
from streamcodec.kernels import Case, inline, kernel_for, routine
from streamcodec.kernels.records import by_reference
from streamcodec.kernels.vectors import load, lowest_one, splat, store
from streamcodec.modes.cutset.grid import (
    MARGIN,
    RUNS,
    SPLIT,
    Block,
    CutsetTile,
    block_at,
    block_in_row,
    pitch,
)
from streamcodec.modes.cutset.models.first_order import FirstOrder
from streamcodec.modes.cutset.models.version1.model import Version1
from streamcodec.modes.cutset.models.version2.model import Version2
from streamcodec.modes.cutset.walk.learning import (
    code_learning_flag,
    is_learning_flag_due,
    start_learning,
)
from streamcodec.modes.cutset.walk.steps import code_grid_block, refine_block
from streamcodec.modes.cutset.walk.sweeps import (
    ALL,
    BATCH,
    COARSE,
    MIXED,
    due_blocks,
    first_sweep,
    wants_uniform_split,
)

# Version 2's default preset, when no search or training looks on.
_USUAL = Case(
    model=Version2,
    trained=True,
    progressive=True,
    is_sorted=True,
    compares_bridges=False,
    is_observed=False,
)


@kernel_for(
    Case(READING_AT_ONCE, **_USUAL),
    Case(WRITING, **_USUAL, by_components=False),
    Case(model=Version2),
    Case(model=Version1),
    Case(model=FirstOrder),
)
def walk_level(whole_tile: CutsetTile, is_new: bool, size: int, is_whole: bool) -> int:
    """Walk the next level if `is_new`, or else go on with the current one.

    A decoder has `size` bytes of the payload, and returns the tile row that it has reached.
    An encoder returns the length of the payload.
    """
    tile = by_reference(whole_tile)
    walk, coder = tile.walk, tile.model.coder
    if is_new:
        _start_level(tile)
    if not coder.encoding:
        supply(coder, tile.model.data, size, is_whole)
    if walk.row < 0:
        _code_level_header(tile)
    if not coder.starved:
        _code_blocks(tile)
    if coder.encoding:
        return finish_payload(coder, tile.model.data)
    return walk.row * (walk.block_size >> max(walk.level - 1, 0))


@routine
def _start_level(tile: CutsetTile) -> None:
    walk = tile.walk
    walk.level += 1
    walk.row, walk.column, walk.wanted, walk.split_rate = -1, 0, 0, CERTAIN // 2
    walk.sweep = first_sweep(tile)
    for context in range(len(walk.uniform_splits)):
        walk.uniform_splits[context] = 0
    start_learning(walk)
    start_payload(tile.model.coder)


@routine
def _code_level_header(tile: CutsetTile) -> None:
    """Code the bits that come before a level's first block."""
    walk, coder, data = tile.walk, tile.model.coder, tile.model.data
    walk.last_sweep = ALL if walk.level else COARSE
    if walk.level == 0:
        corner = MARGIN * walk.stride + MARGIN
        if not walk.is_guided:
            walk.white_ink = code_bit(coder, data, CERTAIN // 2, int(walk.white_ink)) != 0
        is_wrong = code_bit(coder, data, CERTAIN // 8, tile.source[corner] ^ tile.canvas[corner])
        tile.canvas[corner] ^= is_wrong
    elif walk.trained:
        implied = int(walk.block_size >> walk.level - 1 & walk.implied_sizes != 0)
        walk.implied = code_bit(coder, data, CERTAIN - CERTAIN // 16, implied) != 0
        if walk.is_sorted:
            is_wanted = coder.encoding and wants_uniform_split(tile, walk.level - 1)
            walk.last_sweep = MIXED + code_bit(coder, data, CERTAIN // 2, int(is_wanted))
    if not coder.starved:
        end_step(coder)
        walk.row = 0


@routine
def _code_blocks(tile: CutsetTile) -> None:
    walk, coder = tile.walk, tile.model.coder
    level = max(walk.level - 1, 0)  # a later level splits the blocks of the one before it
    rows, columns = tile.grids[level, 1], tile.grids[level, 2]
    while walk.row < rows:
        first = block_at(tile, level, walk.row, 0)
        for start in range(walk.column, columns, BATCH):
            due = due_blocks(tile, first.slot + start, columns - start)
            while due:
                block = block_in_row(tile, first, start + lowest_one(due))
                if not _take_step(tile, block):
                    walk.column = block.column
                    return
                due &= due - 1
        walk.column = columns
        if is_learning_flag_due(walk):
            code_learning_flag(tile)
            if coder.starved:
                return
            end_step(coder)
        walk.row, walk.column = walk.row + 1, 0
        if walk.row == rows and walk.level == 0:
            _extend_edges(tile)
        elif walk.row == rows and walk.sweep < walk.last_sweep:
            walk.sweep, walk.row = walk.sweep + 1, 0


@inline
def _take_step(tile: CutsetTile, block: Block) -> bool:
    """Code a block, or leave it as it was and return false."""
    walk, coder = tile.walk, tile.model.coder
    if walk.work > walk.work_budget:
        return False
    if may_starve(coder):
        _copy_block(tile, block, False)
    spent = bits_written(coder) if walk.is_observed and len(tile.costs) else 0.0
    if walk.level:
        refine_block(tile, block)
    else:
        code_grid_block(tile, block)
    if walk.is_observed and len(tile.costs):
        tile.costs[block.slot] = bits_written(coder) - spent
    if coder.starved:
        _roll_back(tile, block)
        return False
    end_step(coder)
    walk.work += _work_of(tile, block)
    return True


@inline
def _work_of(tile: CutsetTile, block: Block) -> int:
    """What a step has cost: a split block's midlines, or a mixed one's sides and its guess."""
    state, size = tile.states[block.slot], block.size
    if tile.walk.level:
        return 2 * size - 3 if state & SPLIT else 1
    return 2 * size + (size * size * (state & RUNS) >> 4) if state & RUNS else 1


@routine
def _roll_back(tile: CutsetTile, block: Block) -> None:
    _copy_block(tile, block, True)
    if tile.walk.level == 0:
        tile.states[block.slot] = 0
    elif block.size > 2:
        first_child = block_at(tile, block.level + 1, 2 * block.row, 2 * block.column).slot
        below = pitch(tile, block.level + 1)
        for child in (first_child, first_child + 1, first_child + below, first_child + below + 1):
            tile.states[child] = 0


@routine
def _copy_block(tile: CutsetTile, block: Block, is_restoring: bool) -> None:
    canvas, saved = tile.canvas, tile.outline.saved
    for y in range(block.height + 1):
        start = block.origin + y * tile.walk.stride
        if is_restoring:
            store(canvas, start, load(saved, 64 * y, 64))
        else:
            store(saved, 64 * y, load(canvas, start, 64))


@routine
def _extend_edges(tile: CutsetTile) -> None:
    """Repeat the tile's edges, which level 0 has made known, over the margin."""
    canvas, walk = tile.canvas, tile.walk
    stride, top, bottom = walk.stride, MARGIN, MARGIN + walk.height - 1
    for y in range(top, bottom + 1):
        left, right = y * stride + MARGIN, y * stride + MARGIN + walk.width - 1
        store(canvas, left - MARGIN, splat(canvas[left], np.int8, MARGIN))
        store(canvas, right + 1, splat(canvas[right], np.int8, MARGIN))
    for x in range(0, stride, MARGIN):
        for y in range(1, MARGIN + 1):
            store(canvas, (top - y) * stride + x, load(canvas, top * stride + x, MARGIN))
            store(canvas, (bottom + y) * stride + x, load(canvas, bottom * stride + x, MARGIN))
