"""Choosing splits by rate and distortion: the lossless quadtree, pruned at a price for each bit.

A price is in wrong pixels a bit. One pass over the tree prunes it at sixteen prices.
"""

from math import ceil
from typing import NamedTuple

import numpy as np

from streamcodec.jit import Array, kernel
from streamcodec.jit.vectors import load, splat, store, where_positive
from streamcodec.modes.cutset.coders import Policy
from streamcodec.modes.cutset.grid import MOST_LEVELS
from streamcodec.modes.cutset.lossy.survey import Survey

_LANES = 16
_SPLIT_BIT = 0.6  # about what a mixed block's split bit costs, where it is not implied
_STAKE_PER_BIT = 22  # logits count 32nds of a natural unit
_MOST_STAKE = 1000
_PIXEL_WORTH = 1.5  # in errors: a wrong cutset pixel also misleads the guesses beside it
_LEAST_PRICE = 2**-6
_DEAREST = 0.8  # the share of a block of 4's bits that its most surprising pixel takes
_GIVEN_WAY = 1.3  # the errors that come of such a pixel, when it gives way


def usual_price(threshold: float) -> float:
    """The price of a bit at which a threshold gives about the papers' error rate."""
    return 0.25 + 4 * threshold / max(1 - threshold, 0.01)


class Shape(NamedTuple):
    """How many levels split at all, and how many of the first split every mixed block."""

    levels: int
    implied: int


class Pruned(NamedTuple):
    """A tree at each of sixteen prices."""

    errors: Array  # under each root that the lossless stream splits, at each price
    bits: Array
    gains: Array  # in bits, of each split at the first price; it is made if that is above 0


def prune(survey: Survey, shape: Shape, prices: Array, scales: Array | None = None) -> Pruned:
    """Make each split that mends more than its bits' price, which a root's scale multiplies."""
    roots = np.count_nonzero(survey.is_split)
    errors, bits = np.empty((2, roots, _LANES), np.float32)
    pruned = Pruned(errors, bits, np.zeros(len(survey.splits), np.float32))
    worths = np.empty((roots, _LANES), np.float32)
    worths[:] = 1 / (prices if scales is None else scales[:, None] * prices)
    sums = np.zeros((2 * MOST_LEVELS + 3) * _LANES, np.float32)
    levels = shape.levels, _implied_levels(survey, shape), len(survey.sizes) - 2
    _prune(survey.splits, *levels, worths, sums, *pruned)
    return pruned


def policy_at(survey: Survey, shape: Shape, price: float, scales: Array | None = None) -> Policy:
    """The splits that are worth a price, and how readily each bit gives way."""
    gains, slots = prune(survey, shape, np.array(price), scales).gains, survey.splits["slot"]
    stakes = np.full(survey.slots, _MOST_STAKE, np.int16)
    stakes[slots] = np.minimum(abs(gains) * _STAKE_PER_BIT + 1, _MOST_STAKE)
    levels = _implied_levels(survey, shape)
    implied = sum(size for level, size in enumerate(survey.sizes) if levels >> level & 1)
    pixel_stake = ceil(_STAKE_PER_BIT * _PIXEL_WORTH / price)
    return Policy(1.0, implied, slots[gains > 0], stakes=stakes, pixel_stake=pixel_stake)


def deep_shapes(survey: Survey) -> list[Shape]:
    """The shapes in which any pixel can be mended."""
    return [Shape(len(survey.sizes), implied) for implied in range(len(survey.sizes))]


def policy_within(
    survey: Survey, threshold: float, price: float, shapes: list[Shape] | None = None
) -> Policy:
    """Leave at most a share of each root wrong, and mend what is worth a price.

    Filling each root's allowance would leave many errors for few bytes. So a root is pruned at
    `price`, or else at the highest price below it at which it is good enough.
    """
    allowed = (survey.cells.allowances(threshold) - survey.least_errors)[survey.is_split, None]
    scales = min(_LEAST_PRICE / price, 1) ** (np.arange(_LANES) / (_LANES - 1)) ** 1.5
    roots = np.arange(len(allowed))

    def cheapest(shape: Shape) -> tuple[float, Shape, Array]:
        errors, bits, _ = prune(survey, shape, price * scales)
        lanes = (errors[:, :-1] > allowed).sum(1)
        return (errors + price * bits)[roots, lanes].sum(), shape, lanes

    _, shape, lanes = min(map(cheapest, shapes or deep_shapes(survey)))
    return policy_at(survey, shape, price, scales[lanes])


def _implied_levels(survey: Survey, shape: Shape) -> int:
    """A bit for each level that splits every mixed block."""
    # A coded split of a block of 2 would flip its plain guess, not its smoothed one.
    twos = shape.levels == len(survey.sizes)
    return (1 << shape.implied) - 1 | twos << len(survey.sizes) - 1


@kernel
def _prune(
    splits: Array,
    levels: int,
    implied: int,
    fours: int,
    worths: Array,
    sums: Array,
    root_errors: Array,
    root_bits: Array,
    gains: Array,
) -> None:
    """Work upwards. `sums` has, for each level, the errors and the bits of the siblings so far."""
    nothing, spare = splat(0, np.float32, _LANES), len(sums) - _LANES
    for index in range(len(splits) - 1, -1, -1):
        split = splits[index]
        if split.level > levels:
            continue
        own, first = 2 * _LANES * split.level, _LANES * split.root
        errors, bits, gains[index] = nothing + split.errors, nothing, -_MOST_STAKE
        if split.level < levels:
            mended = errors - load(sums, own + 2 * _LANES, _LANES)
            bits = load(sums, own + 3 * _LANES, _LANES) + split.bits
            store(sums, own + 2 * _LANES, nothing)
            store(sums, own + 3 * _LANES, nothing)
            worth = load(worths, first, _LANES)
            if split.level >= fours:  # its dearest pixel gives way, if that is not worth its bits
                dearest = split.bits * (_DEAREST if split.level == fours else 1)
                excess = nothing + dearest - worth * _PIXEL_WORTH
                bits -= where_positive(excess, nothing + dearest)
                mended -= where_positive(excess, nothing + _GIVEN_WAY)
            gain = mended * worth - bits
            store(sums, spare, gain)
            gains[index], is_implied = sums[spare], implied >> split.level & 1
            gain += 1e9 * (split.is_mixed * is_implied)
            errors -= where_positive(gain, mended)
            bits = where_positive(gain, bits) + _SPLIT_BIT * (split.is_mixed > is_implied)
        if split.level:
            store(sums, own, load(sums, own, _LANES) + errors)
            store(sums, own + _LANES, load(sums, own + _LANES, _LANES) + bits)
        else:
            store(root_errors, first, errors)
            store(root_bits, first, bits)
