"""The walk that both encodes and decodes. A block's flag is one step, and so is a pixel."""

import numpy as np

from streamcodec.entropy.range_coder import (
    MOST_STEP_BITS,
    end_step,
    finish_payload,
    start_payload,
    supply,
)
from streamcodec.jit import Array, inline, kernel, routine
from streamcodec.jit.records import by_reference
from streamcodec.modes.labels.guesses import corner_of, guess_stage
from streamcodec.modes.labels.palette import code_colour, lacks_colour
from streamcodec.modes.labels.questions import is_missed, is_open, is_refused, note_miss
from streamcodec.modes.labels.stages import FIRST_PLACE, GRID, ORIGIN, PALETTE, PLACES, SIZES
from streamcodec.modes.labels.state import MISSED, MIXED, MOST_ASKED, OPEN, Tile
from streamcodec.modes.labels.strangers import code_stranger, note_label, was_asked

UNFINISHED = -1
_MISS_WORK = 64  # of a wrong guess, with the search for its rivals


def _search_order() -> list[tuple[int, int, int]]:
    """Where rivals are looked for, nearest first: x, y and a grade of the distance."""
    points = {
        (step * x, step * y) for step in (1, 2, 8) for x in range(-4, 5) for y in range(-4, 5)
    }
    ranked = sorted((x * x + y * y, y, x) for x, y in points)[1:]
    return [(x, y, sum(far > bar for bar in (2, 8, 32, 128, 512))) for far, y, x in ranked]


_SEARCH = np.array(_search_order())


@kernel
def walk_stages(whole_tile: Tile, end: int, is_new: bool, size: int, is_whole: bool) -> int:
    """Go on with a payload, up to stage `end`. A decoder has `size` bytes of it.

    Return the length of what an encoder wrote, or `UNFINISHED` if bytes, room or budget ran out.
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
def _begin_stage(tile: Tile) -> None:
    walk, stage = tile.walk, tile.stages[tile.walk.stage]
    walk.kind, walk.spacing, walk.has_begun = stage.kind, stage.spacing, True
    walk.width, walk.height = stage.width, stage.height
    walk.stride, walk.origin = stage.stride, stage.origin
    walk.source_step = stage.spacing // tile.stages[len(tile.stages) - 1].spacing
    if stage.kind == ORIGIN:
        note_label(walk, walk.background)
    if stage.kind != PALETTE:
        guess_stage(walk, tile.canvas, tile.blocks, stage, tile.stages[max(walk.stage - 1, 0)])


@inline
def _step_holds(tile: Tile) -> bool:
    """End a step, unless its bytes have not all come or the next one might find no room."""
    coder = tile.model.coder
    if coder.encoding:
        return coder.position + 2 * MOST_STEP_BITS < len(tile.model.data)
    if not coder.starved:
        end_step(coder)
    return not coder.starved


@inline
def _code_palette(tile: Tile) -> bool:
    index = 0
    while index < tile.walk.colours and _settle_colour(tile, index):
        index += 1
    return index == tile.walk.colours


@inline
def _settle_colour(tile: Tile, label: int) -> bool:
    if not lacks_colour(tile.walk, label):
        return True
    code_colour(tile, label)
    return _step_holds(tile)


@routine
def _code_blocks(tile: Tile) -> bool:
    walk, blocks = tile.walk, tile.blocks
    first, end = FIRST_PLACE[walk.kind], FIRST_PLACE[walk.kind + 1]
    if walk.kind == ORIGIN and not _settle_colour(tile, walk.background):
        return False
    while walk.block < walk.end:
        if walk.work > walk.work_budget:
            return False
        x, y = corner_of(blocks[walk.block])
        if not blocks[walk.block] & (MIXED | OPEN):
            label = _widened(tile.canvas, walk.origin + y * walk.stride + x)
            bit = tile.model.coder.encoding and _holds_another(tile, x, y, label)
            is_closed = not is_open(tile, x, y, label, int(bit))
            if not _step_holds(tile):
                return False
            if is_closed:
                walk.block += 1
                continue
        blocks[walk.block] |= OPEN
        for place in range(first + walk.place, end):
            column, row = x + PLACES[place, 0], y + PLACES[place, 1]
            is_inside = column < walk.width and row < walk.height
            if is_inside and not _code_pixel(tile, place, column, row):
                walk.place = place - first
                return False
        blocks[walk.block] |= MISSED * (walk.misses > 0)
        walk.work += end - first + _MISS_WORK * walk.misses
        walk.block, walk.place, walk.misses = walk.block + 1, 0, 0
    return True


@inline
def _widened(keys: Array, at: int) -> int:
    return int(np.int64(keys[at]))


@inline
def _source(tile: Tile, x: int, y: int) -> int:
    return _widened(tile.source, (y * tile.walk.source_stride + x) * tile.walk.source_step)


@inline
def _holds_another(tile: Tile, left: int, top: int, label: int) -> bool:
    """For the encoder: whether a block's places or, in a split, its interior has another label."""
    walk, unlike = tile.walk, 0
    if walk.kind <= GRID:
        for place in range(FIRST_PLACE[walk.kind], FIRST_PLACE[walk.kind + 1]):
            x, y = left + PLACES[place, 0], top + PLACES[place, 1]
            if x < walk.width and y < walk.height:
                unlike |= _source(tile, x, y) ^ label
        return unlike != 0
    size = SIZES[walk.kind]
    for y in range(top + 1, min(top + size, walk.height)):
        for x in range(left + 1, min(left + size, walk.width)):
            unlike |= _source(tile, x, y) ^ label
    return unlike != 0


@inline
def _code_pixel(tile: Tile, place: int, x: int, y: int) -> bool:
    walk = tile.walk
    at = walk.origin + y * walk.stride + x
    guess = _widened(tile.canvas, at)
    label = _source(tile, x, y) if tile.model.coder.encoding else 0
    missed = is_missed(tile, place, x, y, guess, int(label != guess))
    if missed:
        label = _code_rivals(tile, x, y, guess, label)
        if lacks_colour(walk, label):
            code_colour(tile, label)
    if not _step_holds(tile):
        return False
    note_miss(tile, missed)
    if missed:
        tile.canvas[at] = label
        walk.misses += 1
        note_label(walk, label)
    return True


@routine
def _code_rivals(tile: Tile, x: int, y: int, guess: int, label: int) -> int:
    """Offer the other labels around a pixel in turn, and then escape."""
    walk, asked = tile.walk, 1
    walk.asked[0] = guess
    for number in range(len(_SEARCH)):
        column, row = x + _SEARCH[number, 0], y + _SEARCH[number, 1]
        if not (0 <= column < walk.width and 0 <= row < walk.height):
            continue
        rival = _widened(tile.canvas, walk.origin + row * walk.stride + column)
        if rival == guess or was_asked(walk, asked, rival):
            continue
        if not is_refused(tile, x, y, rival, asked, _SEARCH[number, 2], int(label != rival)):
            return rival
        walk.asked[asked] = rival
        asked += 1
        if asked == MOST_ASKED:
            break
    return code_stranger(tile, asked, label)
