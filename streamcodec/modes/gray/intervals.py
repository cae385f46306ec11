"""The gray levels that a pixel may still have, and the questions that narrow them down."""

from typing import NamedTuple

from streamcodec.entropy.range_coder import Coder, code_bit
from streamcodec.jit import Array, inline
from streamcodec.modes.gray.opening import Palette
from streamcodec.modes.gray.student import (
    UNIT,
    UNIT_BITS,
    Belief,
    Cumulative,
    cumulative,
    expectations,
    share,
)

_MOST_DEVIATION = 4095


class Interval(NamedTuple):
    """The levels from `low` to `high`, and a belief's integrals up to their outer borders."""

    low: int
    high: int
    start: Cumulative
    end: Cumulative


@inline
def weigh_interval(palette: Palette, belief: Belief, low: int, high: int) -> Interval:
    """Two levels of the palette as an interval."""
    start = cumulative(belief, palette.border[low])
    return Interval(low, high, start, cumulative(belief, palette.border[high + 1]))


@inline
def expected_residual(belief: Belief, interval: Interval) -> tuple[int, int]:
    """The correction and the deviation of a pixel that lies in `interval`."""
    if interval.low == interval.high:
        correction = interval.low * UNIT - belief.centre
        return correction, abs(correction)
    mean, size = expectations(belief, interval.start, interval.end)
    estimate = min(max(belief.centre + mean, interval.low * UNIT), interval.high * UNIT)
    correction = estimate - belief.centre
    return correction, min(max(size, abs(correction)), _MOST_DEVIATION)


@inline
def narrow(
    coder: Coder, data: Array, palette: Palette, belief: Belief, old: Interval, span: int, gray: int
) -> Interval:
    """Code in which part of `old`, of at most `span` levels, the level `gray` lies.

    The first guess lies around the centre of the belief. In smooth regions it is nearly always
    right, so it costs next to nothing and leaves the estimate where the field put it.
    """
    low, high, start, end = old
    around_centre = belief.centre + UNIT - span * UNIT // 2 >> UNIT_BITS
    while high - low >= span:
        first = palette.above[min(max(around_centre, low), high - span + 1)]
        guess = weigh_interval(palette, belief, first, palette.below[min(first + span - 1, high)])
        under, over = guess.start.mass - start.mass, end.mass - guess.end.mass
        inside = guess.end.mass - guess.start.mass
        if _code_choice(coder, data, inside, under + over, guess.low <= gray <= guess.high):
            return guess
        if not over or (under and _code_choice(coder, data, under, over, gray < guess.low)):
            high, end = palette.below[guess.low - 1], guess.start
        else:
            low, start = palette.above[guess.high + 1], guess.end
    return Interval(low, high, start, end)


@inline
def settle(
    coder: Coder, data: Array, palette: Palette, belief: Belief, old: Interval, gray: int
) -> Interval:
    """Code the very level by halving the interval, which takes fewer questions than guessing."""
    low, high, start, end = old
    while low < high:
        middle = (low + high) // 2
        cut = cumulative(belief, palette.border[middle + 1])
        if _code_choice(coder, data, cut.mass - start.mass, end.mass - cut.mass, gray <= middle):
            high, end = palette.below[middle], cut
        else:
            low, start = palette.above[middle + 1], cut
    return Interval(low, high, start, end)


@inline
def _code_choice(coder: Coder, data: Array, mass: int, other_mass: int, is_first: bool) -> bool:
    probability = max(share(mass, mass + other_mass), 1)
    return code_bit(coder, data, probability, int(is_first)) != 0
