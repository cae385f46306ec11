"""The trained half of post-smoothing: a network repaints the guessed pixels of a block."""

import numpy as np

from streamcodec.kernels import Array, inline, routine
from streamcodec.kernels.vectors import lowest_one
from streamcodec.modes.cutset.grid import Block, CutsetTile
from streamcodec.modes.cutset.reconstruction.boundary import row_bits

_RING = (0, 1, 2, 5, 8, 7, 6, 3)  # the bits of a 3x3 window, clockwise around its centre


def _moves_an_edge(window: int) -> bool:
    """Whether flipping the centre of a 3x3 window neither parts nor joins, nor grows a spur."""
    ring = [(window >> bit ^ window >> 4) & 1 for bit in _RING]
    return sum(ring) >= 3 and sum(ring[place] != ring[place - 1] for place in range(8)) == 2


_MOVES_AN_EDGE = np.array([_moves_an_edge(window) for window in range(512)])


@inline
def find_flips(tile: CutsetTile, block: Block) -> None:
    """Leave in the outline's flips the pixels of a block that smoothing changes."""
    tile.model.predict_flips(tile, block)
    if block.size >= tile.walk.least_connected:  # else the network knows best
        _keep_connections(tile, block)


@routine
def _keep_connections(tile: CutsetTile, block: Block) -> None:
    rows, flips, stride = tile.outline.rows, tile.outline.flips, tile.walk.stride
    for y in range(block.height + 1):
        rows[y] = row_bits(tile.canvas, block.origin + y * stride, block.width)
    while _move_edges(rows, flips, block.height):
        pass
    for y in range(1, block.height):
        flips[y] = rows[y] ^ row_bits(tile.canvas, block.origin + y * stride, block.width)


@inline
def _move_edges(rows: Array, flips: Array, height: int) -> bool:
    """Make those flips that only move an edge; return whether there were any.

    The others would cut a thin line in two or leave a speck.
    """
    moved = False
    for y in range(1, height):
        pending = flips[y]
        while pending:
            x = lowest_one(pending)
            pending &= pending - 1
            window = 0
            for row in range(3):
                window |= (rows[y - 1 + row] >> x - 1 & 7) << 3 * row
            if _MOVES_AN_EDGE[window]:
                rows[y] ^= 1 << x
                flips[y] ^= 1 << x
                moved = True
    return moved
