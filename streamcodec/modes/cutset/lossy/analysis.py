"""The first pass of lossy coding: what each split of a lossless stream costs and corrects."""

import numpy as np

from streamcodec.container.packets import Payload
from streamcodec.kernels import Array, Array1, Array2, kernel
from streamcodec.kernels.records import layout
from streamcodec.modes.cutset.coders import Policy
from streamcodec.modes.cutset.grid import MAX_LEVELS, RUNS, SPLIT
from streamcodec.modes.cutset.lossy.planes import Cells, inside
from streamcodec.modes.cutset.preamble import Preamble

# The share of a guess's errors that smoothing leaves, by the block's size.
_LEFT_BY_SMOOTHING = {32: 0.9, 16: 0.8, 8: 0.7, 4: 0.6, 2: 0.5}


class Split:
    """A block that the lossless stream splits."""

    slot: np.int32  # in `CutsetTile.states`
    root: np.int32  # counted among the roots that split
    errors: np.float32  # if the block stays whole, beyond those of the source
    bits: np.float32  # if it is split
    level: np.int8
    is_mixed: bool


class Analysis:
    """Codes a plane, the original or a prefiltered one, and counts each level's wrong pixels.

    With `estimates_smoothing` the pictures are not smoothed, which is quicker.
    """

    def __init__(
        self, preamble: Preamble, cells: Cells, source: Array, estimates_smoothing: bool = False
    ) -> None:
        self.cells, self.source = cells, source
        encoder = preamble.with_loss(False).encoder(inside(source), Policy())
        states, grids = encoder.tile.states, encoder.tile.grids
        self.slots, self.sizes = len(states), [cells.size >> level for level in range(len(grids))]
        bits, errors = np.zeros((2, self.slots), np.float32)
        encoder.tile = encoder.tile._replace(costs=bits)
        changed, self.least_errors = cells.differences(source, cells.original)
        self.lossless: list[Payload] = []
        drawing = cells.new_plane()
        for level, payload in enumerate(encoder.payloads()):
            self.lossless.append(payload)
            if not payload.last:
                size = self.sizes[level]
                encoder.draw(inside(drawing), smooth=not estimates_smoothing)
                wrong = cells.differences(drawing, cells.original).points
                weight = _LEFT_BY_SMOOTHING[size] if estimates_smoothing else 1.0
                _add_errors(wrong, changed, grids[level], size.bit_length() - 1, weight, errors)
        self.splits = np.empty(np.count_nonzero(states), layout(Split))  # each before its children
        self.is_split = np.zeros(cells.shape, bool)
        pending = np.empty((4 * MAX_LEVELS, 3), np.int64)
        count = _list_splits(states, grids, pending, self.is_split, self.splits)
        self.splits = self.splits[:count]
        slots = self.splits["slot"]
        self.splits["errors"], self.splits["bits"] = errors[slots], bits[slots]


@kernel
def _add_errors(
    wrong: Array2[np.int32],
    changed: Array2[np.int32],
    grid: Array1[np.int64],
    shift: int,
    weight: float,
    errors: Array1[np.float32],
) -> None:
    """Count the wrong pixels in each block of a level, less those that the source has."""
    for points, each in ((wrong, weight), (changed, -weight)):
        for index in range(len(points)):
            row, column = points[index, 0] >> shift, points[index, 1] >> shift
            errors[grid[0] + row * (grid[2] + 2) + column] += each


@kernel
def _list_splits(
    states: Array1[np.int8],
    grids: Array2[np.int64],
    pending: Array2[np.int64],
    roots: Array2[np.bool_],
    splits: Array1[Split],
) -> int:
    """List the split blocks depth first, and mark those that are roots."""
    count, root = 0, -1
    for number in range(roots.size):
        pending[0, 0], pending[0, 1], pending[0, 2] = 0, number // grids[0, 2], number % grids[0, 2]
        waiting = 1
        while waiting:
            waiting -= 1
            level, row, column = pending[waiting, 0], pending[waiting, 1], pending[waiting, 2]
            slot = grids[level, 0] + row * (grids[level, 2] + 2) + column
            if not states[slot] & SPLIT:
                continue
            if level == 0:
                roots[row, column], root = True, root + 1
            split = splits[count]
            split.slot, split.root, split.level = slot, root, level
            split.is_mixed = states[slot] & RUNS != 0
            count += 1
            for child in range(4 if level + 1 < len(grids) else 0):
                pending[waiting, 0] = level + 1
                pending[waiting, 1] = 2 * row + (child >> 1)
                pending[waiting, 2] = 2 * column + (child & 1)
                waiting += 1
    return count
