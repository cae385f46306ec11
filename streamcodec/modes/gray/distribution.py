"""The distribution of a pixel: Student's t with five degrees of freedom.

That is a Gaussian whose variance is itself uncertain, and its density needs no root, so the
tables are the same anywhere. Values are in *units*, sixteenths of a gray level.
"""

from typing import NamedTuple, SupportsInt

import numpy as np

from streamcodec.kernels import Array, inline

UNIT_BITS = 4
UNIT = 1 << UNIT_BITS
MAX_SCALE = 2047
_SLICES = 2048  # on either side of the centre, each 1/128 of the scale wide


class Distribution(NamedTuple):
    """Where a pixel's gray value is expected, and how widely it may stray, both in units."""

    centre: int
    scale: int


class Cumulative(NamedTuple):
    """Two integrals from the centre to a value; both are negative below the centre."""

    mass: int
    moment: int  # of the distance from the centre, in scales


def _integrals() -> Array:
    """A row of mass and moment for each border between slices."""
    middles = np.arange(1, 2 * _SLICES, 2, dtype=np.int64)  # in 256ths of the scale
    masses = np.full(_SLICES, 1 << 20, np.int64)
    for _ in range(3):
        masses = masses * (5 << 16) // ((5 << 16) + middles**2)
    above = np.stack([masses, masses * middles >> 8], axis=1).cumsum(axis=0)
    return np.vstack([-above[::-1], [(0, 0)], above]).astype(np.int32)


_INTEGRALS = _integrals()
_SLICES_PER_UNIT = (1 << 23) // np.arange(MAX_SCALE + 1, dtype=np.int32).clip(1)


@inline
def cumulative(distribution: Distribution, value: int) -> Cumulative:
    """Integrate up to `value`. Every unit adds 1 to the mass, so that nothing is impossible."""
    slices = (value - distribution.centre) * _SLICES_PER_UNIT[distribution.scale] + (1 << 15) >> 16
    row = min(max(slices, -_SLICES), _SLICES) + _SLICES
    return Cumulative(_INTEGRALS[row, 0] + value, widen(_INTEGRALS[row, 1]))


@inline
def expectations(distribution: Distribution, start: Cumulative, end: Cumulative) -> tuple[int, int]:
    """The mean, and the mean size, of a value's distance from the centre between two bounds."""
    mass = end.mass - start.mass
    above = fraction(max(end.moment, 0) - max(start.moment, 0), mass) * distribution.scale >> 16
    below = fraction(min(end.moment, 0) - min(start.moment, 0), mass) * distribution.scale >> 16
    return above - below, above + below


@inline
def fraction(part: int, whole: int) -> int:
    """`part` over `whole` in 65536ths. Fractions of one whole need only one division."""
    return part * widen(np.uint64(1 << 48) // np.uint64(whole)) >> 32


@inline
def widen(number: SupportsInt) -> int:
    """Any integer as a signed one of 64 bits, which is what passing it to a callee makes it."""
    return int(number)
