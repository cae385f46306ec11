"""Drawing a tile, with post-smoothing: repaint guessed blocks, then drop isolated cutset runs.

Smoothing writes to the picture alone: the next level's contexts must see what the encoder saw.
It is local, so drawing a band of rows again gives what drawing the whole tile would.
"""

from typing import NamedTuple

from streamcodec.cutset.grid import MARGIN, OPEN, RUNS, SPLIT, Block, Tile, block_at
from streamcodec.cutset.repaint import repaint
from streamcodec.jit import Array, inline, kernel, routine
from streamcodec.jit.records import by_reference
from streamcodec.jit.vectors import load, lowest_one, to_bits

_REPAINT, _DROP_RUNS, _DROP_CORNERS = range(3)


class Page(NamedTuple):
    """Where a tile is drawn: bytes from its top left corner on, 1 for white."""

    pixels: Array
    stride: int


@kernel
def smooth_rows(whole_tile: Tile, whole_page: Page, first: int, end: int) -> None:
    """Smooth rows `first` to `end` of the coarse grid's blocks, which hold the plain picture."""
    tile, page = by_reference(whole_tile), by_reference(whole_page)
    if tile.walk.trained:
        _visit_guesses(tile, page, first, end, _REPAINT)
    # The blocks just outside share a line with the band, and have a say in its runs.
    for task in range(_DROP_RUNS, _DROP_CORNERS + 1):
        _visit_guesses(tile, page, max(first - 1, 0), end + 1, task)


@inline
def _is_guess(tile: Tile, state: int) -> bool:
    """Whether a block is mixed, not split, and not known to be exact."""
    return state & RUNS != 0 and not state & SPLIT and (tile.walk.lossy or state & OPEN != 0)


@routine
def _visit_guesses(tile: Tile, page: Page, first: int, end: int, task: int) -> None:
    for level in range(min(tile.walk.level + 1, len(tile.grids))):
        if task != _REPAINT and tile.walk.block_size >> level < 4:
            return  # the cutset is too dense to have isolated runs that are not true detail
        for row in range(first << level, min(end << level, tile.grids[level, 1])):
            start, columns = block_at(tile, level, row, 0).index, tile.grids[level, 2]
            for batch in range(0, columns, 32):
                mixed = to_bits(load(tile.states, start + batch, 32) & RUNS)
                while mixed:
                    column = batch + lowest_one(mixed)
                    mixed &= mixed - 1
                    if column < columns and _is_guess(tile, tile.states[start + column]):
                        _smooth_block(tile, page, block_at(tile, level, row, column), task)


@routine
def _smooth_block(tile: Tile, page: Page, block: Block, task: int) -> None:
    left, top = block.column * block.size, block.row * block.size
    right, bottom = left + block.width, top + block.height
    if task == _REPAINT:
        repaint(tile, block)
        for y in range(1, block.height):
            for x in range(1, block.width):
                _draw(tile, page, left + x, top + y, tile.outline.rows[y] >> x & 1)
    elif task == _DROP_RUNS:
        for y, inward in ((top, 1), (bottom, -1)):
            _drop_isolated_runs(tile, page, left, y, block.width, 0, inward)
        for x, inward in ((left, 1), (right, -1)):
            _drop_isolated_runs(tile, page, x, top, block.height, inward, 0)
    else:
        for x, y in ((left, top), (right, top), (left, bottom), (right, bottom)):
            _drop_lone_corner(tile, page, x, y)


@routine
def _drop_isolated_runs(
    tile: Tile, page: Page, x: int, y: int, length: int, inward_x: int, inward_y: int
) -> None:
    """On one side of a block, drop each stretch that has the other colour on both flanks.

    A stretch that joins two things may be a true thin line, and stays.
    """
    step_x, step_y, start = abs(inward_y), abs(inward_x), 0
    for offset in range(1, length + 1):
        here_x, here_y = x + offset * step_x, y + offset * step_y
        colour = _coded(tile, here_x, here_y)
        is_bare = (
            offset < length
            and _drawn(tile, page, here_x + inward_x, here_y + inward_y) != colour
            and _is_other(tile, page, here_x - inward_x, here_y - inward_y, colour)
        )
        if start:
            run = _coded(tile, x + start * step_x, y + start * step_y)
            if is_bare and colour == run:
                continue
            if (
                colour != run
                or _coded(tile, x + (start - 1) * step_x, y + (start - 1) * step_y) != run
            ):
                for bare in range(start, offset):
                    _draw(tile, page, x + bare * step_x, y + bare * step_y, 1 - run)
        start = offset if is_bare else 0


@routine
def _drop_lone_corner(tile: Tile, page: Page, x: int, y: int) -> None:
    """Drop the corner that a dropped run passed through."""
    if not (0 < x < tile.walk.width - 2 and 0 < y < tile.walk.height - 2):
        return
    colour, alike = _coded(tile, x, y), 0
    for row in range(y - 1, y + 2):
        for column in range(x - 1, x + 2):
            alike += int(_drawn(tile, page, column, row) == colour)
    if alike == 1:
        _draw(tile, page, x, y, 1 - colour)


@routine
def _is_other(tile: Tile, page: Page, x: int, y: int, colour: int) -> bool:
    """Whether a pixel lacks `colour` before any run is dropped. Beyond the tile, all do."""
    walk = tile.walk
    if not (0 <= x < walk.width and 0 <= y < walk.height):
        return True
    for level in range(len(tile.grids)):
        size = walk.block_size >> level
        if x % size == 0 or y % size == 0 or x == walk.width - 1 or y == walk.height - 1:
            break
        if not tile.states[block_at(tile, level, y // size, x // size).index] & SPLIT:
            return _drawn(tile, page, x, y) != colour
    return _coded(tile, x, y) != colour


@inline
def _coded(tile: Tile, x: int, y: int) -> int:
    return int(tile.canvas[(y + MARGIN) * tile.walk.stride + x + MARGIN] & 1)


@inline
def _drawn(tile: Tile, page: Page, x: int, y: int) -> int:
    return int(page.pixels[y * page.stride + x] == tile.walk.white_ink)


@inline
def _draw(tile: Tile, page: Page, x: int, y: int, ink: int) -> None:
    page.pixels[y * page.stride + x] = ink == tile.walk.white_ink
