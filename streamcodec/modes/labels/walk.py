"""The walk that both encodes and decodes. A block's flag is one step, and so is a pixel."""

from typing import NamedTuple

import numpy as np

from streamcodec.entropy.range_coder import (
    MAX_STEP_BITS,
    READING_AT_ONCE,
    end_step,
    finish_payload,
    start_payload,
    supply,
)
from streamcodec.kernels import Array, Case, inline, kernel_for, routine
from streamcodec.kernels.records import by_reference
from streamcodec.modes.labels.escapes import code_escaped, is_excluded, move_to_front
from streamcodec.modes.labels.model import code_block_flag, code_miss, code_rejection, learn_pixel
from streamcodec.modes.labels.palette import code_colour, lacks_colour
from streamcodec.modes.labels.prediction import corner_of, predict_stage
from streamcodec.modes.labels.stages import (
    FIRST_POSITION,
    GRID,
    ORIGIN,
    PALETTE,
    POSITIONS,
    SIZES,
    Stage,
)
from streamcodec.modes.labels.state import MAX_EXCLUDED, MISSED, MIXED, OPEN, LabelTile

UNFINISHED = -1
_MISS_WORK = 64  # of a wrong prediction, with the search for its candidates


def _search_order() -> list[tuple[int, int, int]]:
    """Where candidates are looked for, nearest first: x, y and a bucket of the distance."""
    points = {
        (step * x, step * y) for step in (1, 2, 8) for x in range(-4, 5) for y in range(-4, 5)
    }
    ranked = sorted((x * x + y * y, y, x) for x, y in points)
    return [(x, y, sum(far > bar for bar in (2, 8, 32, 128, 512))) for far, y, x in ranked]


_SEARCH = np.array(_search_order())


@inline
def _predict_stage(tile: LabelTile, stage: Stage, before: Stage) -> None:
    predict_stage(tile.walk, tile.planes, tile.blocks, stage, before)


class _CandidateLayers(NamedTuple):
    layers: int = 1  # candidates come from so many sets of planes, the tile's own first,
    layer_size: int = 0  # which lie so far apart


class LabelPredictor(_CandidateLayers):
    """How the walk predicts a map by itself. A stack's predictor has the same names."""

    predict_stage = staticmethod(_predict_stage)
    code_block_flag = staticmethod(code_block_flag)
    code_miss = staticmethod(code_miss)
    code_rejection = staticmethod(code_rejection)
    learn_pixel = staticmethod(learn_pixel)


@kernel_for(Case(READING_AT_ONCE, predictor=LabelPredictor), Case(predictor=LabelPredictor))
def walk_stages(whole_tile: LabelTile, end: int, is_new: bool, size: int, is_whole: bool) -> int:
    """Go on with a payload, up to stage `end`. A decoder has `size` bytes of it.

    Return the length of what an encoder wrote, or `UNFINISHED` if the bytes, the room for them or
    the work budget ran out.
    """
    tile = by_reference(whole_tile)
    resume_payload(tile, is_new, size, is_whole)
    if not code_stages(tile, end):
        return UNFINISHED
    return finish_payload(tile.model.coder, tile.model.data) if tile.model.coder.encoding else 0


@inline
def resume_payload(tile: LabelTile, is_new: bool, size: int, is_whole: bool) -> None:
    """Get the coder ready for a new payload, or for the bytes that a decoder has by now."""
    coder = tile.model.coder
    if is_new:
        start_payload(coder)
    if not coder.encoding:
        supply(coder, tile.model.data, size, is_whole)


@routine
def code_stages(tile: LabelTile, end: int) -> bool:
    """Go on up to stage `end`, and return whether it was reached."""
    walk = tile.walk
    while walk.stage < end:
        if not walk.has_begun:
            _begin_stage(tile)
        if not (_code_palette(tile) if walk.kind == PALETTE else _code_blocks(tile)):
            return False
        walk.stage, walk.has_begun = walk.stage + 1, False
    return True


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
        tile.predictor.predict_stage(tile, stage, tile.stages[max(walk.stage - 1, 0)])


@inline
def commit_step(tile: LabelTile) -> bool:
    """End a step, unless its bytes have not all come or the next one might find no room."""
    coder = tile.model.coder
    if coder.encoding:
        return coder.position + 2 * MAX_STEP_BITS < len(tile.model.data)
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
    return commit_step(tile)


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
            label = widened(tile.planes, walk.origin + y * walk.stride + x)
            bit = tile.model.coder.encoding and _holds_another(tile, x, y, label)
            is_closed = not tile.predictor.code_block_flag(tile, x, y, label, int(bit))
            if not commit_step(tile):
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
def widened(keys: Array, at: int) -> int:
    return int(np.int64(keys[at]))


@inline
def _source(tile: LabelTile, x: int, y: int) -> int:
    return widened(tile.source, (y * tile.walk.source_stride + x) * tile.walk.source_step)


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
    predicted = widened(tile.planes, at)
    label = _source(tile, x, y) if tile.model.coder.encoding else 0
    missed = tile.predictor.code_miss(tile, position, x, y, predicted, int(label != predicted))
    if missed:
        label = _code_candidates(tile, x, y, predicted, label)
        if lacks_colour(walk, label):
            code_colour(tile, label)
    if not commit_step(tile):
        return False
    tile.predictor.learn_pixel(tile, x, y, label if missed else predicted, missed)
    if missed:
        tile.planes[at] = label
        walk.misses += 1
        move_to_front(walk, label)
    return True


@routine
def _code_candidates(tile: LabelTile, x: int, y: int, predicted: int, label: int) -> int:
    """Try the other labels around a pixel in turn, and escape if it has none of them."""
    walk, predictor, excluded = tile.walk, tile.predictor, 1
    walk.excluded[0] = predicted
    for number in range(len(_SEARCH)):
        column, row = x + _SEARCH[number, 0], y + _SEARCH[number, 1]
        if not (0 <= column < walk.width and 0 <= row < walk.height):
            continue
        at, distance = walk.origin + row * walk.stride + column, _SEARCH[number, 2]
        for layer in range(predictor.layers):
            candidate = widened(tile.planes, at + layer * predictor.layer_size)
            if candidate == predicted or is_excluded(walk, excluded, candidate):
                continue
            bit = int(label != candidate)
            if not predictor.code_rejection(tile, x, y, candidate, excluded, distance, bit):
                return candidate
            walk.excluded[excluded] = candidate
            excluded += 1
            if excluded == MAX_EXCLUDED:
                return code_escaped(tile, excluded, label)
    return code_escaped(tile, excluded, label)
