"""Which pixels are coded when, and how precisely.

Lattice 0 is every other pixel, like the dark squares of a chessboard. Each further lattice is
every other pixel of those that are left, so that only the corner pixel belongs to none. A *pass*
narrows the intervals of one lattice, and a *round* is a pass over each, from coarse to fine.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from streamcodec.kernels import Array

# Spans in gray levels. They halve from round to round, and fall faster once errors are invisible.
_SPANS = (1, 3, 3, 4, 5, 7, 9, 12, 15, 18, 22, 26, 31, 37, 44, 53, 63, 75, 90, 107)
_INDICES_PER_ROUND = 4
_ROUNDS = 8
# An error spreads to the pixels predicted from it, so each coarser lattice is one index ahead.
_MAX_LEAD = 12
_SKIPPING_LATTICES = 4
# Here no pixel is skipped, or a thin line in a flat region would not show until the very end.
_NO_SKIP_INDICES = (0, 5, 6, 7, 8)


class Pass(NamedTuple):
    """Narrow the intervals of a lattice to at most `span` gray levels.

    A pixel whose scale, in units, is below `skip_scale` is skipped, as too predictable for now.
    """

    lattice: int
    span: int
    skip_scale: int = 0


def lattice_count(width: int, height: int) -> int:
    """How many lattices a tile has. The coarsest one may be empty."""
    return 2 * (max(width, height) - 1).bit_length()


def plan_rounds(width: int, height: int, max_error: int) -> list[Array]:
    """The passes of each level of a tile. There is always a level, if only for the preamble."""
    final_span = 2 * max_error + 1
    rounds: list[list[Pass]] = []
    planned: set[tuple[int, int]] = set()
    for rounds_left in reversed(range(_ROUNDS)):
        rounds.append([])
        for lattice in reversed(range(lattice_count(width, height))):
            index = max(_INDICES_PER_ROUND * rounds_left - min(lattice, _MAX_LEAD), 0)
            if index >= len(_SPANS):
                continue
            span = _SPANS[index] * final_span
            if span <= max(_SPANS[-1], final_span) and (lattice, span) not in planned:
                planned.add((lattice, span))
                codes_all = lattice >= _SKIPPING_LATTICES or index in _NO_SKIP_INDICES
                rounds[-1].append(Pass(lattice, span, 0 if codes_all else 3 * span // 2))
    return [as_rows(passes) for passes in rounds if passes] or [as_rows([])]


def as_rows(passes: Iterable[Pass]) -> Array:
    """Passes as the kernel takes them."""
    return np.array(list(passes), np.int64).reshape(-1, len(Pass._fields))
