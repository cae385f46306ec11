"""The trained half of post-smoothing: a network repaints the guessed pixels of a block."""

import numpy as np

from streamcodec.cutset.grid import RUNS, SPLIT, Block, Line, Tile, pitch
from streamcodec.cutset.models.version1.views import REPAINT, busy_pixels, cut_sections, window_at
from streamcodec.cutset.reconstruction.boundary import row_bits
from streamcodec.entropy.model import record_sample
from streamcodec.entropy.network import SECOND, hidden_units, logit, window_sum
from streamcodec.jit import Array, inline, routine
from streamcodec.jit.vectors import load, lowest_one, pack, store

_RING = (0, 1, 2, 5, 8, 7, 6, 3)  # the bits of a 3x3 window, clockwise around its centre


def _moves_an_edge(window: int) -> bool:
    """Whether flipping the centre of a 3x3 window neither parts nor joins, nor grows a spur."""
    ring = [(window >> bit ^ window >> 4) & 1 for bit in _RING]
    return sum(ring) >= 3 and sum(ring[place] != ring[place - 1] for place in range(8)) == 2


_MOVES_AN_EDGE = np.array([_moves_an_edge(window) for window in range(512)])


@routine
def repaint(tile: Tile, block: Block) -> None:
    """Leave the block's most likely pixels in the outline's rows."""
    rows, flips = tile.outline.rows, tile.outline.flips
    for y in range(block.height + 1):
        rows[y] = row_bits(tile.canvas, block.origin + y * tile.walk.stride, block.width)
    for y in range(1, block.height):
        flips[y] = _doubted_pixels(tile, block, y)
    if block.size < tile.walk.least_connected:  # no connection bits, so the network knows best
        for y in range(1, block.height):
            rows[y] ^= flips[y]
    else:
        while _move_edges(rows, flips, block.height):
            pass


@routine
def _doubted_pixels(tile: Tile, block: Block, y: int) -> int:
    """The pixels of a row that the network takes to be wrong, as bits."""
    number = REPAINT + max(4 - lowest_one(block.size), 0)
    model, view, network = tile.model, tile.views[number], tile.model.networks[number]
    line = Line(block.origin + y * tile.walk.stride, 0, block.width, block.width - 1, 0)
    cut_sections(tile, view, line)
    states, below = tile.states, pitch(tile, block.level)
    finer = 0
    for neighbour in (-1, -below, 1, below):
        finer = 2 * finer + int(states[block.slot + neighbour] & SPLIT != 0)
    state, first = states[block.slot], 32 * int(block.size == 16)
    head = int(block.size == 16)
    sections, doubted = tile.outline.sections, 0
    busy = busy_pixels(sections, view, 0), busy_pixels(sections, view, 1)
    for x in range(1, block.width):
        colour = tile.canvas[line.start + x]
        if not busy[colour] >> x & 1:
            continue
        window = window_at(sections, view, x, colour)
        spot = 4 * (4 * y >> lowest_one(block.size)) + (4 * x >> lowest_one(block.size))
        shape = 2 * min(state & RUNS, 5) + colour
        cues = (first + x, first + y, spot, shape, finer, 0, 0, 0, 0, 0, 0, 0)
        store(model.scratch.cues, 0, pack(cues, np.int16))
        record_sample(model, number, head, window, tile.source[line.start + x] ^ colour)
        units = hidden_units(
            network, head, window_sum(network, window, model.scratch), model.scratch
        )
        doubted |= int(logit(units, load(network.output, head * SECOND, SECOND)) > 0) << x
    return doubted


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
