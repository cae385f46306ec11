"""Opening a block: once its boundary is known, code its connection and guess its interior."""

import numpy as np

from streamcodec.cutset.grid import (
    EXTENDED,
    MAP_ONLY,
    OPEN,
    RUNS,
    WANTED,
    Block,
    Tile,
)
from streamcodec.cutset.models import first_order
from streamcodec.cutset.models.version1 import block_bits
from streamcodec.cutset.reconstruction.boundary import find_changes, set_aside_short_runs
from streamcodec.cutset.reconstruction.painting import paint, reconstruct
from streamcodec.cutset.reconstruction.pairings import MOST_RUNS, rank_pairings
from streamcodec.cutset.walk.choices import choose_connection, wants_split
from streamcodec.jit import inline, routine
from streamcodec.jit.vectors import load, to_bits

# A block of 4 without connection bits has only 16 boundary pixels to go by, so its guess is
# worked out once and shared by all tiles: 1 << 12 | runs << 9 | interior, or 0 until then.
KNOWN_FOURS = np.zeros(1 << 16, np.int16)


@inline
def open_block(tile: Tile, block: Block) -> None:
    """Guess the interior of a block whose boundary has just become known."""
    walk = tile.walk
    if block.size == 2 and walk.trained:
        runs = _guess_centre(tile, block)
    elif block.width == block.height == block.size == 4 and walk.trained:
        runs = _guess_four(tile, block)
    else:
        runs = guess_interior(tile, block, walk.progressive)
    state = OPEN | min(runs, RUNS)
    if tile.model.coder.encoding and wants_split(tile, block, runs):
        state |= WANTED
        walk.wanted += 1
    tile.states[block.slot] = state


@inline
def _guess_centre(tile: Tile, block: Block) -> int:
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
def _guess_four(tile: Tile, block: Block) -> int:
    """`guess_interior` for a block of 4, from `KNOWN_FOURS` if it is there."""
    canvas, stride, rows = tile.canvas, tile.walk.stride, tile.outline.rows
    boundary = to_bits(load(canvas, block.origin, 16)) & 31
    boundary |= (to_bits(load(canvas, block.origin + 4 * stride, 16)) & 31) << 5
    for y in range(1, 4):
        start = block.origin + y * stride
        boundary |= (canvas[start] + 2 * canvas[start + 4]) << 8 + 2 * y
    known = np.int64(tile.fours[boundary])
    if known == 0:
        known += (8 + min(guess_interior(tile, block, False), RUNS)) << 9
        for y in range(1, 4):
            known |= (rows[y] >> 1 & 7) << 3 * (y - 1)
        tile.fours[boundary] = known
    for y in range(1, 4):
        rows[y] = row = 2 * (known >> 3 * (y - 1))
        for x in range(1, 4):
            canvas[block.origin + y * stride + x] = row >> x & 1
    return int(known >> 9 & RUNS)


@routine
def guess_interior(tile: Tile, block: Block, is_coded: bool) -> int:
    """Reconstruct a block, with connection bits if `is_coded`; return its number of runs."""
    walk, outline = tile.walk, tile.outline
    runs = find_changes(tile, block)
    is_extended = walk.connections == EXTENDED
    if runs > 2:
        set_aside_short_runs(outline, block, MOST_RUNS if is_extended else 2, is_extended)
    rank_pairings(outline, block)
    choice = 0
    if runs > 1 and walk.connections != MAP_ONLY and block.size >= walk.least_connected:
        if tile.model.coder.encoding:
            choice = choose_connection(tile, block)
        if is_coded and walk.trained:
            block_bits.code_connection(tile, block, choice)  # which leaves the choice painted
            return runs
        if is_coded:
            choice = first_order.code_connection(tile, choice)
    reconstruct(outline, block, choice)
    paint(tile.canvas, walk.stride, block, outline.rows)
    return runs
