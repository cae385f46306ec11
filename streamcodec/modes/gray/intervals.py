"""The gray levels that a pixel may still have, and the binary decisions that narrow them down."""

from typing import NamedTuple

from streamcodec.entropy.range_coder import Coder, code_bit
from streamcodec.kernels import Array, inline
from streamcodec.modes.gray.distribution import (
    UNIT,
    UNIT_BITS,
    Cumulative,
    Distribution,
    cumulative,
    expectations,
    fraction,
)
from streamcodec.modes.gray.preamble import Palette

_MAX_DEVIATION = 4095


class Interval(NamedTuple):
    """The levels from `low` to `high`, and the cumulative distribution at their outer borders."""

    low: int
    high: int
    start: Cumulative
    end: Cumulative


@inline
def new_interval(palette: Palette, distribution: Distribution, low: int, high: int) -> Interval:
    """Two levels of the palette as an interval."""
    start = cumulative(distribution, palette.border[low])
    return Interval(low, high, start, cumulative(distribution, palette.border[high + 1]))


@inline
def expected_residual(distribution: Distribution, interval: Interval) -> tuple[int, int]:
    """The expected residual and deviation of a pixel that lies in `interval`."""
    if interval.low == interval.high:
        residual = interval.low * UNIT - distribution.centre
        return residual, abs(residual)
    mean, deviation = expectations(distribution, interval.start, interval.end)
    estimate = min(max(distribution.centre + mean, interval.low * UNIT), interval.high * UNIT)
    residual = estimate - distribution.centre
    return residual, min(max(deviation, abs(residual)), _MAX_DEVIATION)


@inline
def narrow(
    coder: Coder,
    data: Array,
    palette: Palette,
    distribution: Distribution,
    old: Interval,
    span: int,
    gray: int,
) -> Interval:
    """Code in which part of `old`, of at most `span` levels, the level `gray` lies.

    The first part to be tried lies around the distribution's centre. In smooth regions it is nearly
    always right, so it costs next to nothing and leaves the estimate where the field put it.
    """
    low, high, start, end = old
    around_centre = distribution.centre + UNIT - span * UNIT // 2 >> UNIT_BITS
    while high - low >= span:
        first = palette.above[min(max(around_centre, low), high - span + 1)]
        last = palette.below[min(first + span - 1, high)]
        central = new_interval(palette, distribution, first, last)
        under, over = central.start.mass - start.mass, end.mass - central.end.mass
        inside = central.end.mass - central.start.mass
        if _code_choice(coder, data, inside, under + over, central.low <= gray <= central.high):
            return central
        if not over or (under and _code_choice(coder, data, under, over, gray < central.low)):
            high, end = palette.below[central.low - 1], central.start
        else:
            low, start = palette.above[central.high + 1], central.end
    return Interval(low, high, start, end)


@inline
def bisect(
    coder: Coder,
    data: Array,
    palette: Palette,
    distribution: Distribution,
    old: Interval,
    gray: int,
) -> Interval:
    """Code the exact level by halving the interval, which takes fewer decisions than `narrow`."""
    low, high, start, end = old
    while low < high:
        middle = (low + high) // 2
        cut = cumulative(distribution, palette.border[middle + 1])
        if _code_choice(coder, data, cut.mass - start.mass, end.mass - cut.mass, gray <= middle):
            high, end = palette.below[middle], cut
        else:
            low, start = palette.above[middle + 1], cut
    return Interval(low, high, start, end)


@inline
def _code_choice(coder: Coder, data: Array, mass: int, other_mass: int, is_first: bool) -> bool:
    probability = max(fraction(mass, mass + other_mass), 1)
    return code_bit(coder, data, probability, int(is_first)) != 0
