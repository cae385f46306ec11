"""The order of a tile's pixels: lattices that double, the grid of 8, and three splits.

A stage visits square blocks of a *plane*, which holds every `spacing`th pixel of the tile, and
codes the same few pixels of each block.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from streamcodec.kernels import Array
from streamcodec.kernels.records import layout

BLOCK_SIZE = 8
MARGIN = 16  # around a plane; no window and no block reaches further

# The kinds of stage. The first three make a plane of their own.
ORIGIN, DOUBLING, GRID, SPLIT_8, SPLIT_4, SPLIT_2, PALETTE = range(7)
SIZES = np.array([1, 2, 8, 8, 4, 2])

FLAG_NETWORK, CANDIDATE_NETWORK, NETWORKS = 8, 9, 10


def _across(network: int, y: int, xs: tuple[int, ...]) -> list[tuple[int, int, int, int]]:
    return [(x, y, network, head) for head, x in enumerate(xs)]


def _down(network: int, x: int, ys: tuple[int, ...]) -> list[tuple[int, int, int, int]]:
    return [(x, y, network, head) for head, y in enumerate(ys)]


_LINE = (1, 2, 3, 4, 5, 6, 7)
_POSITIONS = (
    [(0, 0, 0, 0)],
    [(1, 1, 0, 0), (1, 0, 0, 1), (0, 1, 0, 2)],
    _across(1, 0, _LINE) + _down(2, 0, _LINE),
    _across(3, 4, _LINE) + _down(4, 4, (1, 2, 3, 5, 6, 7)),
    _across(5, 2, (1, 2, 3)) + _down(6, 2, (1, 3)),
    [(1, 1, 7, 0)],
)
# A *position* is a pixel of a block: its x and y there, and the network and head that predict it.
POSITIONS = np.array([position for of_kind in _POSITIONS for position in of_kind])
FIRST_POSITION = np.cumsum([0, *map(len, _POSITIONS)])


class Stage:
    """One stage, and where its plane lies in `LabelTile.planes`."""

    kind: int
    spacing: int
    width: int
    height: int
    stride: int
    origin: int


class StagePlan(NamedTuple):
    """The stages of a tile, and the room that they need."""

    stages: Array
    level_ends: tuple[int, ...]  # for each level, the first stage after it
    plane_pixels: int  # of all planes, with their margins
    most_blocks: int


@lru_cache(maxsize=64)
def plan_stages(width: int, height: int, sketch_spacing: int = 0) -> StagePlan:
    """The plan of an exact tile or, with a spacing, of a sketch that ends at that lattice."""
    finest = sketch_spacing or BLOCK_SIZE
    coarsest = max(1 << (max(width, height) - 1).bit_length(), finest)
    planes = [(ORIGIN, coarsest)]
    while planes[-1][1] > finest:
        planes.append((DOUBLING, planes[-1][1] // 2))
    if not sketch_spacing:
        planes.append((GRID, 1))
    rows, pixels = [], 0
    for kind, spacing in planes:
        columns, lines = -(-width // spacing), -(-height // spacing)
        stride = columns + 2 * MARGIN
        rows.append((kind, spacing, columns, lines, stride, pixels + MARGIN * stride + MARGIN))
        pixels += (lines + 2 * MARGIN) * stride
    last_kinds = (PALETTE,) if sketch_spacing else (SPLIT_8, SPLIT_4, SPLIT_2, PALETTE)
    rows += [(kind, *rows[-1][1:]) for kind in last_kinds]
    count = len(rows)
    ends = (count,) if sketch_spacing else (count - 4, count - 3, count - 2, count)
    return StagePlan(np.array(rows, layout(Stage)), ends, pixels, (columns + 8) * (lines + 8) // 2)
