"""Which small shifts of the near guide fit the pixels that are known, and what those shifts say.

The 25 bits of the guide's template are what 25 shifts of it say of a pixel. Each coded pixel adds
the shifts that got it wrong to the *misfits* of its cell, once in cells of 4 and once in cells
of 8. Around a later pixel, the shifts with the fewest misfits *vote*. No bit is spent on them.
"""

import numpy as np

from streamcodec.kernels import Array, inline, routine
from streamcodec.kernels.vectors import (
    Vector,
    count_ones,
    from_bits,
    load,
    saturated_sum,
    store,
    to_bits,
)
from streamcodec.modes.labels.state import LabelTile
from streamcodec.modes.stack.objects import fill
from streamcodec.modes.stack.state import REGION_SIZE

FINE, COARSE = 2, 3  # the logarithms of the cells' sizes
VOTES = 12
_LANES, _SHIFTS = 32, (1 << 25) - 1
_FIT = np.digitize(np.arange(128), [1, 2, 4, 8])


def new_misfits(columns: int, rows: int) -> Array:
    """The misfits for so many regions, with a border of cells. The coarse rows come last."""
    fine, coarse = (((REGION_SIZE * rows) >> scale) + 2 for scale in (FINE, COARSE))
    return np.zeros((fine + coarse) * (((REGION_SIZE * columns) >> FINE) + 2) * _LANES, np.int8)


@inline
def _pitch(tile: LabelTile) -> int:
    return int(((REGION_SIZE * tile.predictor.state.columns >> FINE) + 2) * _LANES)


@inline
def _cell(tile: LabelTile, scale: int, x: int, y: int) -> int:
    """Coarse cells count their rows from the end of the array."""
    row = ((y >> scale) + 1) * _pitch(tile)
    if scale == COARSE:
        row = len(tile.predictor.misfits) - _pitch(tile) - row
    return row + ((x >> scale) + 1) * _LANES


@inline
def add_misfits(tile: LabelTile, x: int, y: int, template: int) -> None:
    """Count the shifts that were wrong of a pixel: the guide's template for its true label."""
    misfits, wrong = tile.predictor.misfits, from_bits(template, _LANES)
    fine, coarse = _cell(tile, FINE, x, y), _cell(tile, COARSE, x, y)
    store(misfits, fine, load(misfits, fine, _LANES) + wrong)
    store(misfits, coarse, load(misfits, coarse, _LANES) + wrong)


@routine
def clear_misfits(tile: LabelTile, x: int, y: int) -> None:
    """Forget those of the region that begins at a pixel."""
    for scale in range(FINE, COARSE + 1):
        for row in range(y, y + REGION_SIZE, 1 << scale):
            first = _cell(tile, scale, x, row)
            fill(tile.predictor.misfits, first, first + (REGION_SIZE >> scale) * _LANES, 0)


@inline
def _three_cells(misfits: Array, middle: int) -> Vector:
    sides = saturated_sum(
        load(misfits, middle - _LANES, _LANES), load(misfits, middle + _LANES, _LANES)
    )
    return saturated_sum(sides, load(misfits, middle, _LANES))


@inline
def _below(counts: Vector, bar: int) -> int:
    """The shifts that have fewer than `bar` misfits, which is 128 at most."""
    return int(to_bits(counts - bar & -128) & _SHIFTS)


@inline
def vote_of(tile: LabelTile, scale: int, x: int, y: int, template: int) -> int:
    """`VOTES` times how badly the best shift fits, plus the share of votes against the label."""
    misfits, cell, pitch = tile.predictor.misfits, _cell(tile, scale, x, y), _pitch(tile)
    counts = saturated_sum(_three_cells(misfits, cell - pitch), _three_cells(misfits, cell + pitch))
    counts = saturated_sum(counts, _three_cells(misfits, cell))
    least = 0
    for step in (64, 32, 16, 8, 4, 2, 1):
        least += step * (_below(counts, least + step) == 0)
    best, good = _below(counts, least + 1), _below(counts, min(least + 2, 128))
    fair = _below(counts, min(least + 4, 128))
    against = 6 * count_ones(best & template) + 2 * count_ones(good & template)
    against += count_ones(fair & template)
    voters = 6 * count_ones(best) + 2 * count_ones(good) + count_ones(fair)
    share = np.uint32((VOTES - 2) * against + voters - 1) // np.uint32(voters)
    return int(VOTES * _FIT[least] + np.int64(share) + (against == voters))
