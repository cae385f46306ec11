"""Choosing splits by rate and distortion: Lagrangian pruning of the lossless quadtree.

The Lagrange *multiplier* is what a bit is worth, in wrong pixels. One pass over the tree prunes it
at sixteen multipliers.
"""

from math import ceil
from typing import NamedTuple

import numpy as np

from streamcodec.kernels import Array, Array1, Array2, kernel
from streamcodec.kernels.vectors import load, splat, store, where_positive
from streamcodec.modes.cutset.coders import Policy
from streamcodec.modes.cutset.grid import MAX_LEVELS
from streamcodec.modes.cutset.lossy.analysis import Analysis, Split

_LANES = 16
_SPLIT_BIT = 0.6  # about what a mixed block's split bit costs, where it is not implied
_LOGIT_PER_BIT = 22  # logits count 32nds of a natural unit
_MAX_RD_THRESHOLD = 1000
_PIXEL_ERRORS = 1.5  # in errors: a wrong cutset pixel also misleads the guesses beside it
_MIN_MULTIPLIER = 2**-6
_COSTLIEST = 0.8  # the share of a block of 4's bits that its most surprising pixel takes
_FLIP_ERRORS = 1.3  # the errors that come of such a pixel, when it is flipped


def usual_multiplier(threshold: float) -> float:
    """The multiplier at which a threshold gives about the papers' error rate."""
    return 0.25 + 4 * threshold / max(1 - threshold, 0.01)


class TreeShape(NamedTuple):
    """How many levels split at all, and how many of the first split every mixed block."""

    levels: int
    implied: int


class Pruned(NamedTuple):
    """A tree at each of sixteen multipliers."""

    errors: Array  # under each root that the lossless stream splits, at each multiplier
    bits: Array
    gains: Array  # in bits, of each split at the first multiplier; it is made if that is above 0


def prune(
    analysis: Analysis, shape: TreeShape, multipliers: Array, scales: Array | None = None
) -> Pruned:
    """Make each split that is worth its bits. `scales` changes the multiplier for each root."""
    roots = np.count_nonzero(analysis.is_split)
    errors, bits = np.empty((2, roots, _LANES), np.float32)
    pruned = Pruned(errors, bits, np.zeros(len(analysis.splits), np.float32))
    error_bits = np.empty((roots, _LANES), np.float32)
    error_bits[:] = 1 / (multipliers if scales is None else scales[:, None] * multipliers)
    sums = np.zeros((2 * MAX_LEVELS + 3) * _LANES, np.float32)
    levels = shape.levels, _implied_levels(analysis, shape), len(analysis.sizes) - 2
    _prune(analysis.splits, *levels, error_bits, sums, *pruned)
    return pruned


def policy_at(
    analysis: Analysis, shape: TreeShape, multiplier: float, scales: Array | None = None
) -> Policy:
    """The splits that are worth their bits, and the rate-distortion thresholds of those bits."""
    gains = prune(analysis, shape, np.array(multiplier), scales).gains
    slots = analysis.splits["slot"]
    rd_thresholds = np.full(analysis.slots, _MAX_RD_THRESHOLD, np.int16)
    rd_thresholds[slots] = np.minimum(abs(gains) * _LOGIT_PER_BIT + 1, _MAX_RD_THRESHOLD)
    levels = _implied_levels(analysis, shape)
    implied = sum(size for level, size in enumerate(analysis.sizes) if levels >> level & 1)
    pixel_rd_threshold = ceil(_LOGIT_PER_BIT * _PIXEL_ERRORS / multiplier)
    return Policy(
        1.0,
        implied,
        slots[gains > 0],
        rd_thresholds=rd_thresholds,
        pixel_rd_threshold=pixel_rd_threshold,
    )


def deep_shapes(analysis: Analysis) -> list[TreeShape]:
    """The shapes in which any pixel can be repaired."""
    return [TreeShape(len(analysis.sizes), implied) for implied in range(len(analysis.sizes))]


def policy_within(
    analysis: Analysis, threshold: float, multiplier: float, shapes: list[TreeShape] | None = None
) -> Policy:
    """Leave at most a share of each root wrong, and repair what is worth its bits.

    Filling each root's error limit would leave many errors for few bytes. So a root is pruned at
    `multiplier`, or else at the highest multiplier below it at which it is good enough.
    """
    limits = analysis.cells.error_limits(threshold) - analysis.least_errors
    allowed = limits[analysis.is_split, None]
    scales = min(_MIN_MULTIPLIER / multiplier, 1) ** (np.arange(_LANES) / (_LANES - 1)) ** 1.5
    roots = np.arange(len(allowed))

    def cheapest(shape: TreeShape) -> tuple[float, TreeShape, Array]:
        errors, bits, _ = prune(analysis, shape, multiplier * scales)
        lanes = (errors[:, :-1] > allowed).sum(1)
        return (errors + multiplier * bits)[roots, lanes].sum(), shape, lanes

    _, shape, lanes = min(map(cheapest, shapes or deep_shapes(analysis)))
    return policy_at(analysis, shape, multiplier, scales[lanes])


def _implied_levels(analysis: Analysis, shape: TreeShape) -> int:
    """A bit for each level that splits every mixed block."""
    # A coded split of a block of 2 would flip its unsmoothed guess, not its smoothed one.
    has_size_2 = shape.levels == len(analysis.sizes)
    return (1 << shape.implied) - 1 | has_size_2 << len(analysis.sizes) - 1


@kernel
def _prune(
    splits: Array1[Split],
    levels: int,
    implied: int,
    size_4_level: int,
    error_bits: Array2[np.float32],
    sums: Array1[np.float32],
    root_errors: Array2[np.float32],
    root_bits: Array2[np.float32],
    gains: Array1[np.float32],
) -> None:
    """Work upwards. `sums` has, for each level, the errors and the bits of the siblings so far."""
    nothing, spare = splat(0, np.float32, _LANES), len(sums) - _LANES
    for index in range(len(splits) - 1, -1, -1):
        split = splits[index]
        if split.level > levels:
            continue
        own, first = 2 * _LANES * split.level, _LANES * split.root
        errors, bits, gains[index] = nothing + split.errors, nothing, -_MAX_RD_THRESHOLD
        if split.level < levels:
            repaired = errors - load(sums, own + 2 * _LANES, _LANES)
            bits = load(sums, own + 3 * _LANES, _LANES) + split.bits
            store(sums, own + 2 * _LANES, nothing)
            store(sums, own + 3 * _LANES, nothing)
            worth = load(error_bits, first, _LANES)
            # The costliest pixel of a small block is flipped, if it is not worth its bits.
            if split.level >= size_4_level:
                costliest = split.bits * (_COSTLIEST if split.level == size_4_level else 1)
                excess = nothing + costliest - worth * _PIXEL_ERRORS
                bits -= where_positive(excess, nothing + costliest)
                repaired -= where_positive(excess, nothing + _FLIP_ERRORS)
            gain = repaired * worth - bits
            store(sums, spare, gain)
            gains[index], is_implied = sums[spare], implied >> split.level & 1
            gain += 1e9 * (split.is_mixed * is_implied)
            errors -= where_positive(gain, repaired)
            bits = where_positive(gain, bits) + _SPLIT_BIT * (split.is_mixed > is_implied)
        if split.level:
            store(sums, own, load(sums, own, _LANES) + errors)
            store(sums, own + _LANES, load(sums, own + _LANES, _LANES) + bits)
        else:
            store(root_errors, first, errors)
            store(root_bits, first, bits)
