"""Which small shifts of the near guide fit the pixels that are known, and what those shifts say.

The 25 bits of the guide's template are what 25 shifts of it say of a pixel. Each coded pixel adds
the shifts that got it wrong to the *misfits* of its cell, once in cells of 4 and once in cells
of 8. Around a later pixel, the shifts with the fewest misfits *vote*. No bit is spent on them.
"""

import numpy as np

from streamcodec.kernels import Array, inline, routine
from streamcodec.kernels.vectors import (
    Vector,
    clip,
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
_MAX_MISFITS = 63
_FIT = np.digitize(np.arange(_MAX_MISFITS + 1), [1, 2, 4, 8])


def misfits_shape(columns: int, rows: int) -> tuple[int, int]:
    """The rows and the pitch of the misfits of so many regions, with a border of cells."""
    fine, coarse = ((REGION_SIZE * rows >> scale) + 2 for scale in (FINE, COARSE))
    return fine + coarse, ((REGION_SIZE * columns >> FINE) + 2) * _LANES


@inline
def _cell(tile: LabelTile, scale: int, x: int, y: int) -> int:
    """Coarse cells count their rows from the end of the array."""
    pitch = tile.predictor.state.pitch
    row = ((y >> scale) + 1) * pitch
    if scale == COARSE:
        row = len(tile.predictor.misfits) - pitch - row
    return int(row + ((x >> scale) + 1) * _LANES)


@inline
def add_misfits(tile: LabelTile, scale: int, x: int, y: int, template: int) -> None:
    """Count the shifts that were wrong of a pixel: the guide's template for its true label."""
    misfits, cell = tile.predictor.misfits, _cell(tile, scale, x, y)
    store(misfits, cell, load(misfits, cell, _LANES) + from_bits(template, _LANES))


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
    """The shifts that have fewer than `bar` misfits."""
    return int(to_bits(counts - bar & -128) & _SHIFTS)


@inline
def vote_of(tile: LabelTile, scale: int, x: int, y: int, template: int) -> int:
    """`VOTES` times how badly the best shift fits, plus the share of votes against the label."""
    misfits, pitch = tile.predictor.misfits, tile.predictor.state.pitch
    cell = _cell(tile, scale, x, y)
    counts = saturated_sum(_three_cells(misfits, cell - pitch), _three_cells(misfits, cell + pitch))
    counts = clip(saturated_sum(counts, _three_cells(misfits, cell)), 0, _MAX_MISFITS)
    least = 0
    for step in (16, 4, 1):  # two bits of the least count at a time
        passed = (_below(counts, least + step) == 0) + (_below(counts, least + 2 * step) == 0)
        least += step * (passed + (_below(counts, least + 3 * step) == 0))
    best, good, fair = (
        _below(counts, least + 1),
        _below(counts, least + 2),
        _below(counts, least + 4),
    )
    against = 6 * count_ones(best & template) + 2 * count_ones(good & template)
    against += count_ones(fair & template)
    voters = 6 * count_ones(best) + 2 * count_ones(good) + count_ones(fair)
    share = np.uint32((VOTES - 2) * against + voters - 1) // np.uint32(voters)
    return int(VOTES * _FIT[least] + np.int64(share) + (against == voters))
