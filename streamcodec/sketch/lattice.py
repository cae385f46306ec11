"""What a sketch holds: a shade at each point of a lattice, and the order in which they come.

A point stands for the square *cell* around it. Stage 0 is the top left point, and each later
stage doubles the points: an odd one adds the centres of the squares so far, and an even one the
middles of their sides.
"""

from typing import NamedTuple

import numpy as np

from streamcodec.kernels import Array, inline

MIN_CELL = 16
COARSENINGS = 4  # an image's finest cell may be doubled up to three times
MAX_POINTS = 1 << 16
MAX_SHADES = 4
SOLID = 63  # the density of solid ink; a lower one is so many dots in 64 pixels
UNKNOWN = -1

# The points around a new one that are known by then, in units of its stage's step, as (x, y):
# the four nearest, two of its own stage, and a ring of eight. Row 0 is for the even stages.
NEAR, OWN, RING = 4, 6, 14  # where each kind ends
_RINGS = [
    [(x, y) for x in (-n, -1, 1, n) for y in (-n, -1, 1, n) if abs(x * y) == n] for n in (2, 3)
]
AROUND = np.array(
    [
        [(-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, -1), *_RINGS[0]],
        [(-1, -1), (1, -1), (-1, 1), (1, 1), (-2, 0), (0, -2), *_RINGS[1]],
    ]
)


class Sketch(NamedTuple):
    """A sketch, whole or in part."""

    white_ink: bool
    cell: int
    densities: tuple[int, ...]  # of each shade
    shades: Array  # rows of points

    @property
    def is_of_shapes(self) -> bool:
        """Whether it has just paper and solid ink."""
        return self.densities == (0, SOLID)


def lattice_shape(width: int, height: int, cell: int) -> tuple[int, int]:
    """The rows and columns of the points whose cells hold a pixel."""
    return (height - 1 + cell // 2) // cell + 1, (width - 1 + cell // 2) // cell + 1


def finest_cell(width: int, height: int) -> int:
    """The smallest cell that an image's sketch may have."""
    cell = MIN_CELL
    while (shape := lattice_shape(width, height, cell))[0] * shape[1] > MAX_POINTS:
        cell *= 2
    return cell


@inline
def doublings(shades: Array) -> int:
    """How often the distance between points is halved. Each time takes two stages."""
    count = 0
    while 1 << count < max(shades.shape[0], shades.shape[1]):
        count += 1
    return count


@inline
def step_of(shades: Array, stage: int) -> int:
    """The distance between the rows of a stage."""
    return 1 << doublings(shades) - (stage + 1) // 2


@inline
def first_column(stage: int, step: int, y: int) -> int:
    """Where a stage's points begin in a row, if it has any there. They lie two steps apart."""
    is_odd_row = y & step != 0
    if stage & 1:
        return step if is_odd_row else MAX_POINTS
    return 0 if is_odd_row or stage == 0 else step
