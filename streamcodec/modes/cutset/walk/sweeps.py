"""The order of a level's blocks. Each *sweep* takes some of them, from the top down.

Blocks that correct the most pixels for a byte go first, so that a cut within a level looks best:
those with one run, with two and with three, then the other mixed ones, and the uniform ones last.
"""

import numpy as np

from streamcodec.kernels import inline, routine
from streamcodec.kernels.vectors import clip, load, to_bits
from streamcodec.modes.cutset.grid import OPEN, RUNS, WANTED, CutsetTile, pitch

COARSE, ONE_RUN, MIXED, ALL = 0, 1, 4, 5
# The least and the most of `state & (OPEN | RUNS)` in a block that each sweep takes.
_TAKEN = np.array([(0, 0), *((OPEN + 1, OPEN + n) for n in (1, 2, 3, RUNS)), (OPEN, OPEN + RUNS)])
_MIN_SORTED = 8  # smaller blocks seldom have many runs
BATCH = 32


@inline
def first_sweep(tile: CutsetTile) -> int:
    """The sweep with which the current level begins."""
    walk = tile.walk
    if walk.level == 0:
        return COARSE
    if not walk.is_sorted:
        return ALL
    return ONE_RUN if walk.block_size >> walk.level - 1 >= _MIN_SORTED else MIXED


@inline
def due_blocks(tile: CutsetTile, slot: int, count: int) -> int:
    """Bit i says that the sweep takes the block in `slot + i`, for a batch of at most `count`."""
    kinds, sweep = load(tile.states, slot, BATCH) & OPEN + RUNS, tile.walk.sweep
    others = to_bits(clip(kinds, _TAKEN[sweep, 0], _TAKEN[sweep, 1]) ^ kinds)
    return int(~others & (1 << min(count, BATCH)) - 1)


@routine
def wants_uniform_split(tile: CutsetTile, level: int) -> bool:
    """Whether an encoder is to split any uniform block of a grid."""
    for row in range(tile.grids[level, 1]):
        start, columns = tile.grids[level, 0] + row * pitch(tile, level), tile.grids[level, 2]
        for column in range(0, columns, BATCH):
            kinds = load(tile.states, start + column, BATCH) & WANTED + OPEN + RUNS
            if ~to_bits(kinds ^ WANTED + OPEN) & (1 << min(columns - column, BATCH)) - 1:
                return True
    return False
