"""Opening a block: once its boundary is known, code its connection and guess its interior."""

import numpy as np

from streamcodec.kernels import inline, routine
from streamcodec.kernels.vectors import load, to_bits
from streamcodec.modes.cutset.grid import (
    EXTENDED,
    MAP_ONLY,
    OPEN,
    RUNS,
    WANTED,
    Block,
    CutsetTile,
    block_at,
    has_interior,
    pitch,
)
from streamcodec.modes.cutset.reconstruction.boundary import find_changes, set_aside_short_runs
from streamcodec.modes.cutset.reconstruction.painting import fill, paint, reconstruct
from streamcodec.modes.cutset.reconstruction.pairings import MAX_RUNS, rank_pairings
from streamcodec.modes.cutset.walk.choices import choose_connection, wants_split

# A block of 4 without connection bits has only 16 boundary pixels to go by, so its guess is
# worked out once and shared by all tiles: 1 << 12 | runs << 9 | interior, or 0 until then.
SIZE_4_GUESSES = np.zeros(1 << 16, np.int16)


@inline
def open_children(tile: CutsetTile, block: Block, unexplained: int) -> None:
    """Open the children of a block whose midlines have just become known."""
    is_usual = tile.walk.trained and block.width == block.height == block.size
    # Most blocks are small, and the compiler makes short work of a size that it knows.
    if is_usual and block.size == 4:
        _open_quarters(tile, block, 2, unexplained)
    elif is_usual and block.size == 8:
        _open_quarters(tile, block, 4, unexplained)
    else:
        half = block.size >> 1
        for row in range(2 * block.row, 2 * block.row + 1 + (half < block.height)):
            for column in range(2 * block.column, 2 * block.column + 1 + (half < block.width)):
                child = block_at(tile, block.level + 1, row, column)
                if has_interior(child):
                    open_block(tile, child, unexplained)


@inline
def _open_quarters(tile: CutsetTile, block: Block, size: int, unexplained: int) -> None:
    level, stride, below = block.level + 1, tile.walk.stride, pitch(tile, block.level + 1)
    first_child = tile.grids[level, 0] + 2 * (block.row * below + block.column)
    for down in range(2):
        for across in range(2):
            origin, slot = block.origin + size * (down * stride + across), down * below + across
            child = Block(origin, size, size, size, level, 0, 0, first_child + slot)
            runs = _guess_centre(tile, child) if size == 2 else _guess_size_4(tile, child)
            _mark_open(tile, child, runs, unexplained)


@routine
def open_block(tile: CutsetTile, block: Block, unexplained: int) -> None:
    """Guess the interior of a block whose boundary has just become known."""
    if block.size == 2 and tile.walk.trained:
        runs = _guess_centre(tile, block)
    else:
        runs = min(guess_interior(tile, block, tile.walk.progressive), RUNS)
    _mark_open(tile, block, runs, unexplained)


@inline
def _mark_open(tile: CutsetTile, block: Block, runs: int, unexplained: int) -> None:
    state = OPEN | runs | unexplained
    if tile.model.coder.encoding:
        is_wanted = int(wants_split(tile, block, runs))
        state |= WANTED * is_wanted
        tile.walk.wanted += is_wanted
    tile.states[block.slot] = state


@inline
def _guess_centre(tile: CutsetTile, block: Block) -> int:
    """Give a block of 2 the majority of its boundary, and return whether that is mixed."""
    canvas, stride = tile.canvas, tile.walk.stride
    centre = block.origin + stride + 1
    ink = -canvas[centre]
    for row in (centre - stride, centre, centre + stride):
        ink += canvas[row - 1] + canvas[row] + canvas[row + 1]
    canvas[centre] = ink > 4
    tile.outline.rows[1] = -int(ink > 4)
    return int(0 < ink < 8)


@inline
def _guess_size_4(tile: CutsetTile, block: Block) -> int:
    """`guess_interior` for a block of 4, from `SIZE_4_GUESSES` if it is there."""
    canvas, stride, rows = tile.canvas, tile.walk.stride, tile.outline.rows
    boundary = to_bits(load(canvas, block.origin, 16)) & 31
    boundary |= (to_bits(load(canvas, block.origin + 4 * stride, 16)) & 31) << 5
    for y in range(1, 4):
        start = block.origin + y * stride
        boundary |= (canvas[start] + 2 * canvas[start + 4]) << 8 + 2 * y
    known = np.int64(tile.size_4_guesses[boundary])
    if known == 0:
        known += (8 + min(guess_interior(tile, block, False), RUNS)) << 9
        for y in range(1, 4):
            known |= (rows[y] >> 1 & 7) << 3 * (y - 1)
        tile.size_4_guesses[boundary] = known
    for y in range(1, 4):
        rows[y] = row = 2 * (known >> 3 * (y - 1))
        for x in range(1, 4):
            canvas[block.origin + y * stride + x] = row >> x & 1
    return int(known >> 9 & RUNS)


@routine
def guess_interior(tile: CutsetTile, block: Block, is_coded: bool) -> int:
    """Reconstruct a block, with connection bits if `is_coded`; return its number of runs."""
    walk, outline = tile.walk, tile.outline
    runs = find_changes(tile, block)
    if runs == 0:
        fill(tile, block)
        return 0
    is_extended = walk.connections == EXTENDED
    if runs > 2:
        set_aside_short_runs(outline, block, MAX_RUNS if is_extended else 2, is_extended)
    rank_pairings(outline, block)
    choice = 0
    if runs > 1 and walk.connections != MAP_ONLY and block.size >= walk.least_connected:
        if tile.model.coder.encoding:
            choice = choose_connection(tile, block)
        if is_coded:
            tile.model.code_connection(tile, block, choice)  # which leaves the choice painted
            return runs
    reconstruct(outline, block, choice)
    paint(tile.canvas, walk.stride, block, outline.rows)
    return runs
