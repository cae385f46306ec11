"""The walk that both encodes and decodes. A block's flag is one step, and so is a pixel."""

import numpy as np

from streamcodec.entropy.range_coder import (
    MOST_STEP_BITS,
    READING_AT_ONCE,
    end_step,
    finish_payload,
    start_payload,
    supply,
)
from streamcodec.kernels import Array, Case, inline, kernel_for, routine
from streamcodec.kernels.records import by_reference
from streamcodec.modes.labels.escapes import code_escaped, is_excluded, move_to_front
from streamcodec.modes.labels.model import (
    code_block_flag,
    code_miss,
    code_rejection,
    update_miss_rate,
)
from streamcodec.modes.labels.palette import code_colour, lacks_colour
from streamcodec.modes.labels.prediction import corner_of, predict_stage
from streamcodec.modes.labels.stages import FIRST_POSITION, GRID, ORIGIN, PALETTE, POSITIONS, SIZES
from streamcodec.modes.labels.state import MISSED, MIXED, MOST_EXCLUDED, OPEN, LabelTile

UNFINISHED = -1
_MISS_WORK = 64  # of a wrong prediction, with the search for its candidates


def _search_order() -> list[tuple[int, int, int]]:
    """Where candidates are looked for, nearest first: x, y and a bucket of the distance."""
    points = {
        (step * x, step * y) for step in (1, 2, 8) for x in range(-4, 5) for y in range(-4, 5)
    }
    ranked = sorted((x * x + y * y, y, x) for x, y in points)[1:]
    return [(x, y, sum(far > bar for bar in (2, 8, 32, 128, 512))) for far, y, x in ranked]


_SEARCH = np.array(_search_order())


@kernel_for(READING_AT_ONCE, Case())
def walk_stages(whole_tile: LabelTile, end: int, is_new: bool, size: int, is_whole: bool) -> int:
    """Go on with a payload, up to stage `end`. A decoder has `size` bytes of it.

    Return the length of what an encoder wrote, or `UNFINISHED` if the bytes, the room for them or
    the work budget ran out.
    """
    tile = by_reference(whole_tile)
    walk, coder = tile.walk, tile.model.coder
    if is_new:
        start_payload(coder)
    if not coder.encoding:
        supply(coder, tile.model.data, size, is_whole)
    while walk.stage < end:
        if not walk.has_begun:
            _begin_stage(tile)
        if not (_code_palette(tile) if walk.kind == PALETTE else _code_blocks(tile)):
            return UNFINISHED
        walk.stage, walk.has_begun = walk.stage + 1, False
    return finish_payload(coder, tile.model.data) if coder.encoding else 0


@inline
def _begin_stage(tile: LabelTile) -> None:
    walk, stage = tile.walk, tile.stages[tile.walk.stage]
    walk.kind, walk.spacing, walk.has_begun = stage.kind, stage.spacing, True
    walk.width, walk.height = stage.width, stage.height
    walk.stride, walk.origin = stage.stride, stage.origin
    walk.source_step = stage.spacing // tile.stages[len(tile.stages) - 1].spacing
    if stage.kind == ORIGIN:
        move_to_front(walk, walk.background)
    if stage.kind != PALETTE:
        predict_stage(walk, tile.planes, tile.blocks, stage, tile.stages[max(walk.stage - 1, 0)])


@inline
def _commit_step(tile: LabelTile) -> bool:
    """End a step, unless its bytes have not all come or the next one might find no room."""
    coder = tile.model.coder
    if coder.encoding:
        return coder.position + 2 * MOST_STEP_BITS < len(tile.model.data)
    if not coder.starved:
        end_step(coder)
    return not coder.starved


@inline
def _code_palette(tile: LabelTile) -> bool:
    index = 0
    while index < tile.walk.colours and _ensure_colour(tile, index):
        index += 1
    return index == tile.walk.colours


@inline
def _ensure_colour(tile: LabelTile, label: int) -> bool:
    if not lacks_colour(tile.walk, label):
        return True
    code_colour(tile, label)
    return _commit_step(tile)


@routine
def _code_blocks(tile: LabelTile) -> bool:
    walk, blocks = tile.walk, tile.blocks
    first, end = FIRST_POSITION[walk.kind], FIRST_POSITION[walk.kind + 1]
    if walk.kind == ORIGIN and not _ensure_colour(tile, walk.background):
        return False
    while walk.block < walk.end:
        if walk.work > walk.work_budget:
            return False
        x, y = corner_of(blocks[walk.block])
        if not blocks[walk.block] & (MIXED | OPEN):
            label = _widened(tile.planes, walk.origin + y * walk.stride + x)
            bit = tile.model.coder.encoding and _holds_another(tile, x, y, label)
            is_closed = not code_block_flag(tile, x, y, label, int(bit))
            if not _commit_step(tile):
                return False
            if is_closed:
                walk.block += 1
                continue
        blocks[walk.block] |= OPEN
        for position in range(first + walk.position, end):
            column, row = x + POSITIONS[position, 0], y + POSITIONS[position, 1]
            is_inside = column < walk.width and row < walk.height
            if is_inside and not _code_pixel(tile, position, column, row):
                walk.position = position - first
                return False
        blocks[walk.block] |= MISSED * (walk.misses > 0)
        walk.work += end - first + _MISS_WORK * walk.misses
        walk.block, walk.position, walk.misses = walk.block + 1, 0, 0
    return True


@inline
def _widened(keys: Array, at: int) -> int:
    return int(np.int64(keys[at]))


@inline
def _source(tile: LabelTile, x: int, y: int) -> int:
    return _widened(tile.source, (y * tile.walk.source_stride + x) * tile.walk.source_step)


@inline
def _holds_another(tile: LabelTile, left: int, top: int, label: int) -> bool:
    """Whether the source has another label at a block's positions or, in a split, inside it."""
    walk, unlike = tile.walk, 0
    if walk.kind <= GRID:
        for position in range(FIRST_POSITION[walk.kind], FIRST_POSITION[walk.kind + 1]):
            x, y = left + POSITIONS[position, 0], top + POSITIONS[position, 1]
            if x < walk.width and y < walk.height:
                unlike |= _source(tile, x, y) ^ label
        return unlike != 0
    size = SIZES[walk.kind]
    for y in range(top + 1, min(top + size, walk.height)):
        for x in range(left + 1, min(left + size, walk.width)):
            unlike |= _source(tile, x, y) ^ label
    return unlike != 0


@inline
def _code_pixel(tile: LabelTile, position: int, x: int, y: int) -> bool:
    walk = tile.walk
    at = walk.origin + y * walk.stride + x
    predicted = _widened(tile.planes, at)
    label = _source(tile, x, y) if tile.model.coder.encoding else 0
    missed = code_miss(tile, position, x, y, predicted, int(label != predicted))
    if missed:
        label = _code_candidates(tile, x, y, predicted, label)
        if lacks_colour(walk, label):
            code_colour(tile, label)
    if not _commit_step(tile):
        return False
    update_miss_rate(tile, missed)
    if missed:
        tile.planes[at] = label
        walk.misses += 1
        move_to_front(walk, label)
    return True


@routine
def _code_candidates(tile: LabelTile, x: int, y: int, predicted: int, label: int) -> int:
    """Try the other labels around a pixel in turn, and escape if it has none of them."""
    walk, excluded = tile.walk, 1
    walk.excluded[0] = predicted
    for number in range(len(_SEARCH)):
        column, row = x + _SEARCH[number, 0], y + _SEARCH[number, 1]
        if not (0 <= column < walk.width and 0 <= row < walk.height):
            continue
        candidate = _widened(tile.planes, walk.origin + row * walk.stride + column)
        if candidate == predicted or is_excluded(walk, excluded, candidate):
            continue
        if not code_rejection(
            tile, x, y, candidate, excluded, _SEARCH[number, 2], int(label != candidate)
        ):
            return candidate
        walk.excluded[excluded] = candidate
        excluded += 1
        if excluded == MOST_EXCLUDED:
            break
    return code_escaped(tile, excluded, label)
