"""Drawing a tile, with post-smoothing: repaint guessed blocks, then drop isolated cutset runs.

Smoothing writes to the picture alone: the next level's contexts must see what the encoder saw.
It is local, so drawing a band of rows again gives what drawing the whole tile would.
"""

from typing import NamedTuple

import numpy as np

from streamcodec.kernels import Array1, Case, inline, kernel_for, routine
from streamcodec.kernels.records import by_reference
from streamcodec.kernels.vectors import load, lowest_one, to_bits
from streamcodec.modes.cutset.grid import (
    MARGIN,
    OPEN,
    RUNS,
    SPLIT,
    Block,
    CutsetTile,
    block_at,
    corner_of,
    is_guessed,
)
from streamcodec.modes.cutset.models.first_order import FirstOrder
from streamcodec.modes.cutset.models.version1.model import Version1
from streamcodec.modes.cutset.models.version2.model import Version2
from streamcodec.modes.cutset.smoothing.repaint import find_flips

_REPAINT, _DROP_RUNS, _DROP_CORNERS = range(3)
_SHORTEST_SPUR = 3


class OutputPlane(NamedTuple):
    """Where a tile is drawn: bytes from its top left corner on, 1 for white."""

    pixels: Array1[np.bool_]
    stride: int


@kernel_for(Case(model=Version2), Case(model=Version1), Case(model=FirstOrder))
def smooth_rows(whole_tile: CutsetTile, whole_output: OutputPlane, first: int, end: int) -> None:
    """Smooth rows `first` to `end` of the coarse grid's blocks, once they are drawn."""
    tile, output = by_reference(whole_tile), by_reference(whole_output)
    if tile.walk.trained:
        _visit_guesses(tile, output, first, end, _REPAINT)
    if not tile.walk.drops_runs:
        return
    # The blocks just outside share a line with the band, and have a say in its runs.
    for task in range(_DROP_RUNS, _DROP_CORNERS + 1):
        _visit_guesses(tile, output, max(first - 1, 0), end + 1, task)


@inline
def _is_guess(tile: CutsetTile, state: int) -> bool:
    """Whether a block is mixed, not split, and not known to be exact."""
    return state & RUNS != 0 and not state & SPLIT and (tile.walk.lossy or state & OPEN != 0)


@routine
def _visit_guesses(tile: CutsetTile, output: OutputPlane, first: int, end: int, task: int) -> None:
    for level in range(min(tile.walk.level + 1, len(tile.grids))):
        if task != _REPAINT and tile.walk.block_size >> level < 4:
            return  # the cutset is too dense to have isolated runs that are not true detail
        for row in range(first << level, min(end << level, tile.grids[level, 1])):
            start, columns = block_at(tile, level, row, 0).slot, tile.grids[level, 2]
            for batch in range(0, columns, 32):
                mixed = to_bits(load(tile.states, start + batch, 32) & RUNS)
                while mixed:
                    column = batch + lowest_one(mixed)
                    mixed &= mixed - 1
                    if column >= columns or not _is_guess(tile, tile.states[start + column]):
                        continue
                    if task == _REPAINT:
                        _repaint_block(tile, output, block_at(tile, level, row, column))
                    else:
                        _clean_boundary(tile, output, block_at(tile, level, row, column), task)


@inline
def _repaint_block(tile: CutsetTile, output: OutputPlane, block: Block) -> None:
    find_flips(tile, block)
    left, top = corner_of(block)
    for y in range(1, block.height):
        flips = tile.outline.flips[y]
        while flips:
            x = left + lowest_one(flips)
            _draw(tile, output, x, top + y, 1 - _coded(tile, x, top + y))
            flips &= flips - 1


@routine
def _clean_boundary(tile: CutsetTile, output: OutputPlane, block: Block, task: int) -> None:
    left, top = corner_of(block)
    right, bottom = left + block.width, top + block.height
    if task == _DROP_RUNS:
        for y in (top, bottom):
            _drop_isolated_runs(tile, output, left, y, block.width, 0)
        for x in (left, right):
            _drop_isolated_runs(tile, output, x, top, block.height, 1)
    else:
        for x, y in ((left, top), (right, top), (left, bottom), (right, bottom)):
            _drop_lone_corner(tile, output, x, y)


@routine
def _drop_isolated_runs(
    tile: CutsetTile, output: OutputPlane, x: int, y: int, length: int, vertical: int
) -> None:
    """On one side of a block, drop each stretch that has the other colour on both flanks.

    One that joins two things may be a true thin line, and a short spur a true corner: they stay.
    """
    if not (0 < x < tile.walk.width - 1 if vertical else 0 < y < tile.walk.height - 1):
        return
    step_x, step_y, start = 1 - vertical, vertical, 0
    colour = _coded(tile, x, y)
    is_joined = False  # the stretch from `start` on continues a run
    for offset in range(1, length + 1):
        here_x, here_y = x + offset * step_x, y + offset * step_y
        previous, colour = colour, _coded(tile, here_x, here_y)
        is_bare = (
            offset < length
            and _repainted(tile, output, here_x - step_y, here_y - step_x) != colour
            and _repainted(tile, output, here_x + step_y, here_y + step_x) != colour
        )
        if start and is_bare and colour == previous:
            continue
        joined_ends = int(is_joined) + int(colour == previous)
        if start and (joined_ends == 0 or (joined_ends == 1 and offset - start >= _SHORTEST_SPUR)):
            for bare in range(start, offset):
                _draw(tile, output, x + bare * step_x, y + bare * step_y, 1 - previous)
        start, is_joined = offset if is_bare else 0, colour == previous


@routine
def _drop_lone_corner(tile: CutsetTile, output: OutputPlane, x: int, y: int) -> None:
    """Drop the corner that a dropped run passed through."""
    if not (0 < x < tile.walk.width - 2 and 0 < y < tile.walk.height - 2):
        return
    colour, alike = _coded(tile, x, y), 0
    for row in range(y - 1, y + 2):
        for column in range(x - 1, x + 2):
            alike += int(_drawn(tile, output, column, row) == colour)
    if alike == 1:
        _draw(tile, output, x, y, 1 - colour)


@inline
def _repainted(tile: CutsetTile, output: OutputPlane, x: int, y: int) -> int:
    """A pixel as it was after repainting, before any run was dropped."""
    drawn, coded = _drawn(tile, output, x, y), _coded(tile, x, y)
    return drawn if drawn == coded or is_guessed(tile, x, y) else coded


@inline
def _coded(tile: CutsetTile, x: int, y: int) -> int:
    return int(tile.canvas[(y + MARGIN) * tile.walk.stride + x + MARGIN] & 1)


@inline
def _drawn(tile: CutsetTile, output: OutputPlane, x: int, y: int) -> int:
    return int(output.pixels[y * output.stride + x] == tile.walk.white_ink)


@inline
def _draw(tile: CutsetTile, output: OutputPlane, x: int, y: int, ink: int) -> None:
    output.pixels[y * output.stride + x] = ink == tile.walk.white_ink
