"""Presmoothing: drop a cutset's runs before coding, where no interior gets worse for it."""

from typing import Annotated

import numpy as np

from streamcodec.images import Picture
from streamcodec.kernels import Array, Case, inline, kernel_for, routine
from streamcodec.kernels.records import by_reference, new_record
from streamcodec.modes.cutset.coders import Policy
from streamcodec.modes.cutset.grid import (
    MARGIN,
    MAX_CHANGES,
    SPLIT,
    Block,
    CutsetTile,
    block_at,
    has_interior,
    is_guessed,
    leaf_at,
)
from streamcodec.modes.cutset.models.first_order import FirstOrder
from streamcodec.modes.cutset.preamble import Preamble
from streamcodec.modes.cutset.reconstruction.boundary import boundary_point, find_changes
from streamcodec.modes.cutset.reconstruction.painting import count_errors
from streamcodec.modes.cutset.walk.choices import MILLION
from streamcodec.modes.cutset.walk.opening import guess_interior

_SMALL = 4  # blocks up to this size have more boundary than interior


class RunTrial:
    """The run that is being tried, and the blocks that it touches."""

    start: int  # its first pixel, counted round the block's boundary
    length: int
    count: int
    touched: Annotated[Array, np.int64, 4 * 4 * MAX_CHANGES]  # each: level, row, column, errors


def presmoothed(preamble: Preamble, picture: Picture, policy: Policy) -> tuple[Picture, Policy]:
    """The picture with a smoother cutset, and the policy that gives it the same blocks."""
    encoder = preamble.encoder(picture, policy)
    encoder.finish()
    tile = encoder.tile
    _drop_runs(tile, new_record(RunTrial))
    return ~encoder.pixels(tile.source), policy._replace(
        threshold=1.0, forced=tile.states & SPLIT != 0
    )


@kernel_for(Case(model=FirstOrder))
def _drop_runs(whole_tile: CutsetTile, trial: RunTrial) -> None:
    """Smooth the canvas of a coded tile, and then copy its cutset into the source."""
    tile = by_reference(whole_tile)
    for level in range(len(tile.grids)):
        for row in range(tile.grids[level, 1]):
            for column in range(tile.grids[level, 2]):
                block = block_at(tile, level, row, column)
                if has_interior(block) and _is_leaf(tile, block):
                    _smooth_boundary(tile, block, trial)
    for y in range(tile.walk.height):
        for x in range(tile.walk.width):
            place = (y + MARGIN) * tile.walk.stride + x + MARGIN
            if tile.canvas[place] != tile.source[place] and not is_guessed(tile, x, y):
                tile.source[place] = tile.canvas[place]


@inline
def _is_leaf(tile: CutsetTile, block: Block) -> bool:
    leaf = leaf_at(tile, block.column * block.size, block.row * block.size)
    return leaf.slot == block.slot and not tile.states[block.slot] & SPLIT


@routine
def _smooth_boundary(tile: CutsetTile, block: Block, trial: RunTrial) -> None:
    """Try each run of a block's boundary, shortest first."""
    perimeter, changes, tried = 2 * (block.width + block.height), tile.outline.changes, -1
    while find_changes(tile, block):
        count = tile.outline.count
        changes[count], order = changes[0] + perimeter, MILLION
        for run in range(count):
            key = (changes[run + 1] - changes[run]) * perimeter + changes[run]
            order = key if tried < key < order else order
        if order == MILLION:
            return
        tried, trial.length, trial.start = order, order // perimeter, order % perimeter + 1
        if block.size > _SMALL or _is_isolated(tile, block, trial):
            _try_dropping(tile, block, trial)


@inline
def _run_pixel(block: Block, trial: RunTrial, offset: int) -> tuple[int, int]:
    place = (trial.start + offset) % (2 * (block.width + block.height))
    x, y = boundary_point(place, block.width, block.height)
    return block.column * block.size + x, block.row * block.size + y


@inline
def _place(tile: CutsetTile, x: int, y: int) -> int:
    return (y + MARGIN) * tile.walk.stride + x + MARGIN


@routine
def _is_isolated(tile: CutsetTile, block: Block, trial: RunTrial) -> bool:
    """Whether no pixel of the run touches an interior pixel of its colour."""
    for offset in range(trial.length):
        x, y = _run_pixel(block, trial, offset)
        for near in range(9):
            near_x, near_y = x + near % 3 - 1, y + near // 3 - 1
            is_alike = tile.canvas[_place(tile, near_x, near_y)] == tile.canvas[_place(tile, x, y)]
            if is_alike and is_guessed(tile, near_x, near_y):
                return False
    return True


@routine
def _try_dropping(tile: CutsetTile, block: Block, trial: RunTrial) -> None:
    """Flip the run, and flip it back if an interior gets worse or a block passes the threshold."""
    _find_touched(tile, block, trial)
    _flip(tile, block, trial)
    is_harmless = True
    for index in range(trial.count):
        leaf = _touched(tile, trial, index)
        is_harmless &= _guess_again(tile, leaf) <= trial.touched[4 * index + 3]
        allowed = tile.walk.tolerance * leaf.width * leaf.height
        is_harmless &= _all_errors(tile, leaf) * MILLION <= allowed
    if not is_harmless:
        _flip(tile, block, trial)
        for index in range(trial.count):
            _guess_again(tile, _touched(tile, trial, index))


@routine
def _find_touched(tile: CutsetTile, block: Block, trial: RunTrial) -> None:
    """List the unsplit blocks on whose boundary the run lies, each with its interior's errors."""
    trial.count = 0
    for offset in range(trial.length):
        x, y = _run_pixel(block, trial, offset)
        for side in range(4):
            near_x = min(max(x - side % 2, 0), tile.walk.width - 2)
            leaf = leaf_at(tile, near_x, min(max(y - side // 2, 0), tile.walk.height - 2))
            index = 0
            while index < trial.count and _touched(tile, trial, index).slot != leaf.slot:
                index += 1
            if index == trial.count:
                trial.count += 1
                for field, value in enumerate(
                    (leaf.level, leaf.row, leaf.column, _guess_again(tile, leaf))
                ):
                    trial.touched[4 * index + field] = value


@inline
def _touched(tile: CutsetTile, trial: RunTrial, index: int) -> Block:
    fields, first = trial.touched, 4 * index
    return block_at(tile, fields[first], fields[first + 1], fields[first + 2])


@routine
def _flip(tile: CutsetTile, block: Block, trial: RunTrial) -> None:
    for offset in range(trial.length):
        x, y = _run_pixel(block, trial, offset)
        tile.canvas[_place(tile, x, y)] ^= 1


@routine
def _guess_again(tile: CutsetTile, leaf: Block) -> int:
    """Reconstruct a block from its present boundary, and return the errors of its interior."""
    if not has_interior(leaf) or tile.states[leaf.slot] & SPLIT:
        return 0
    guess_interior(tile, leaf, False)
    return count_errors(tile, leaf)


@routine
def _all_errors(tile: CutsetTile, leaf: Block) -> int:
    """The wrong pixels of a block's cell, which at the tile's edge takes in that edge too."""
    walk, errors = tile.walk, 0
    rows = leaf.height + (leaf.row * leaf.size + leaf.height == walk.height - 1)
    columns = leaf.width + (leaf.column * leaf.size + leaf.width == walk.width - 1)
    for y in range(rows):
        for place in range(leaf.origin + y * walk.stride, leaf.origin + y * walk.stride + columns):
            errors += tile.canvas[place] != tile.source[place]
    return errors
