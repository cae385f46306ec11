"""Version 1's smoother: a network judges each guessed pixel by itself."""

import numpy as np

from streamcodec.entropy.network import SECOND, hidden_units, logit, window_sum
from streamcodec.kernels import inline, routine
from streamcodec.kernels.vectors import load, lowest_one, pack, store
from streamcodec.modes.cutset.grid import RUNS, SPLIT, Block, CutsetTile, Line, pitch
from streamcodec.modes.cutset.models.version1.views import (
    REPAINT,
    VIEWS,
    busy_pixels,
    cut_sections,
    window_at,
)


@inline
def predict_flips(tile: CutsetTile, block: Block) -> None:
    """Leave in the outline's flips the pixels that the network takes to be wrong."""
    for y in range(1, block.height):
        tile.outline.flips[y] = _flipped_pixels(tile, block, y)


@routine
def _flipped_pixels(tile: CutsetTile, block: Block, y: int) -> int:
    number = REPAINT + max(4 - lowest_one(block.size), 0)
    model, view, network = tile.model, VIEWS[number], tile.model.networks[number]
    line = Line(block.origin + y * tile.walk.stride, 0, block.width, block.width - 1, 0)
    cut_sections(tile, view, line)
    states, below = tile.states, pitch(tile, block.level)
    finer = 0
    for neighbour in (-1, -below, 1, below):
        finer = 2 * finer + int(states[block.slot + neighbour] & SPLIT != 0)
    state, first = states[block.slot], 32 * int(block.size == 16)
    head = int(block.size == 16)
    sections, flipped = tile.outline.sections, 0
    busy = busy_pixels(sections, view, 0), busy_pixels(sections, view, 1)
    for x in range(1, block.width):
        colour = tile.canvas[line.start + x]
        if not busy[colour] >> x & 1:
            continue
        window = window_at(sections, view, x, colour)
        position = 4 * (4 * y >> lowest_one(block.size)) + (4 * x >> lowest_one(block.size))
        shape = 2 * min(state & RUNS, 5) + colour
        features = (first + x, first + y, position, shape, finer, 0, 0, 0, 0, 0, 0, 0)
        store(model.scratch.features, 0, pack(features, np.int16))
        units = hidden_units(
            network, head, window_sum(network, window, model.scratch), model.scratch
        )
        flipped |= int(logit(units, load(network.output, head * SECOND, SECOND)) > 0) << x
    return flipped
