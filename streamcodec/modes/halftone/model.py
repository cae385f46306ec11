"""The probability that a pixel is a dot: a logistic model whose weights go on learning.

Error diffusion is linear but for its threshold, so a weighted sum of the pixels before this one
comes close to the error that they have carried here. Their logits (what the model predicted
there) extend that sum beyond the template, and their residuals (how wrong it was) correct it.
Four small contexts each select a set of weights, and the sets add up.
"""

from typing import Annotated, NamedTuple

import numpy as np

from streamcodec.entropy.range_coder import CERTAIN
from streamcodec.kernels import Array, Array1, inline
from streamcodec.kernels.records import new_record, new_records
from streamcodec.kernels.vectors import (
    Vector,
    clip,
    convert,
    count_ones,
    gather,
    load,
    store,
    to_bits,
    total,
)

MARGIN = 4
# The template, nearest first: (rows up, columns right) of the 30 closest pixels that come earlier.
TEMPLATE = sorted(
    (
        (up, right)
        for up in range(MARGIN + 1)
        for right in range(-MARGIN, MARGIN + 1 if up else 0)
        if up**2 + right**2 <= 18
    ),
    key=lambda place: place[0] ** 2 + place[1] ** 2,
)
_LANES = 32

# The inputs: the template's pixels, the tone, a bias, and the nearest 16 residuals and logits.
_RESIDUALS, _LOGITS, INPUTS = 32, 48, 64
_ONE = 64  # an input of 1.0
_TONE = np.array([0] * len(TEMPLATE) + [1, 0], np.int16)
_BIAS = np.array([0] * len(TEMPLATE) + [0, _ONE // 2], np.int16)
WEIGHT_ONE = 1 << 20

# The first set of weights that each of the four contexts can select.
_BY_ACTIVITY, _BY_TONE, _BY_PATTERN, _BY_RESIDUAL, SETS = 0, 16, 48, 304, 560

_MAX_LOGIT = 383  # the largest logit; each unit multiplies the odds by 32/31


def _squash_table() -> Array:
    """The probability of a dot for each logit from `-_MAX_LOGIT` to `_MAX_LOGIT`."""
    even = against = 1 << 30
    rising = []
    for _ in range(_MAX_LOGIT + 1):
        rising.append(CERTAIN * even // (even + against))
        against -= against // 32
    return np.array([CERTAIN - probability for probability in rising[:0:-1]] + rising, np.int32)


_SQUASH = _squash_table()


class DotScratch:
    """The model's small arrays."""

    offsets: Annotated[Array, np.int64, len(TEMPLATE)]  # of the template, in the history
    inputs: Annotated[Array, np.int16, _LOGITS + _LANES]  # with room to store whole vectors


class _WeightSet:
    weights: Annotated[Array, np.int32, INPUTS]


class DotModel(NamedTuple):
    """The weights of one tile, and what they need to know of its layout and its screen."""

    weights: Array1[np.int32]
    # For each phase of the screen, the template's thresholds less the pixel's own.
    gaps: Array1[np.int16]
    scratch: DotScratch


class WeightSets(NamedTuple):
    """Where the four chosen sets start in the weights."""

    by_activity: int
    by_tone: int
    by_pattern: int
    by_residual: int


def zero_weights() -> Array:
    """A row of zeros for each set, aligned so that no vector straddles two cache lines."""
    return np.asarray(new_records(_WeightSet, SETS)["weights"])


def new_model(weights: Array, screen: Array, stride: int) -> DotModel:
    """A model that learns in `weights`, for a history whose rows lie `stride` apart."""
    up, right = np.transpose(TEMPLATE)
    scratch = new_record(DotScratch)
    scratch.offsets[:] = right - up * stride
    period, thresholds = len(screen), screen.astype(np.int16)
    y, x = np.indices((period, period, 1))[:2]
    gaps = np.zeros((period, period, _LANES), np.int16)
    gaps[..., : len(TEMPLATE)] = (
        thresholds[(y - up) % period, (x + right) % period] - thresholds[y, x]
    )
    return DotModel(weights.reshape(-1), gaps.ravel(), scratch)


@inline
def history_entry(logit: int, error: int) -> int:
    """What a pixel leaves for later ones: its residual in the high byte, its logit in the low.

    A residual is never zero, so an entry is positive for a dot, and zero outside the tile.
    """
    residual = max(abs(error) >> 9, 1)
    return (residual if error > 0 else -residual) << 8 | min(max(logit >> 1, -127), 127) & 0xFF


@inline
def gather_inputs(
    model: DotModel, history: Array, place: int, y: int, phase: int, excess: int
) -> WeightSets:
    """Fill in the inputs of a pixel whose tone is `excess` above its threshold, and pick sets."""
    inputs = model.scratch.inputs
    template = gather(history, place, model.scratch.offsets, _LANES)
    residuals = template >> 8
    signs = clip(residuals, -1, 1)
    # Under a screen, a nearby dot is evidence for this one only if its threshold is not much lower.
    strengths = clip(signs * load(model.gaps, phase * _LANES, _LANES) * 2 + _ONE, 0, 96)
    excess = min(max(excess, -127), 127)
    store(inputs, 0, signs * strengths + load(_TONE, 0, _LANES) * excess + load(_BIAS, 0, _LANES))
    store(inputs, _RESIDUALS, residuals)
    store(inputs, _LOGITS, template << 8 >> 8)

    dots, magnitudes = _above(signs, 0), residuals * signs
    pattern = dots & 0xFF
    if len(model.gaps) > _LANES:
        informative = _above(strengths, _ONE - 1) & 0x7FFF
        pattern = count_ones(informative & dots) << 4 | count_ones(informative & ~dots)
    return WeightSets(
        INPUTS * (_BY_ACTIVITY + min(total(magnitudes) >> 7, 15)),
        INPUTS * (_BY_TONE + 2 * (excess + 128 >> 4) + (y & 1)),  # rows may alternate in direction
        INPUTS * (_BY_PATTERN + pattern),
        INPUTS * (_BY_RESIDUAL + ((_above(magnitudes, 31) & 15) << 4 | dots & 15)),
    )


@inline
def predict(model: DotModel, sets: WeightSets) -> int:
    """The logit of a dot."""
    weights = (
        load(model.weights, sets.by_activity, INPUTS)
        + load(model.weights, sets.by_tone, INPUTS)
        + load(model.weights, sets.by_pattern, INPUTS)
        + load(model.weights, sets.by_residual, INPUTS)
    )
    logit: int = total((weights >> 8) * _inputs(model)) >> 13
    return min(max(logit, -_MAX_LOGIT), _MAX_LOGIT)


@inline
def squash(logit: int) -> int:
    """The probability of a dot, of `CERTAIN`."""
    return int(_SQUASH[logit + _MAX_LOGIT])


@inline
def learn(model: DotModel, sets: WeightSets, scaled_error: int) -> None:
    """Take a step down the gradient. The rarely chosen sets take a longer one."""
    step = _inputs(model) * scaled_error + 0x8000 >> 16
    _add(model.weights, sets.by_activity, step)
    _add(model.weights, sets.by_tone, step)
    _add(model.weights, sets.by_pattern, step + step)
    _add(model.weights, sets.by_residual, step + step)


@inline
def _inputs(model: DotModel) -> Vector:
    return convert(load(model.scratch.inputs, 0, INPUTS), np.int32)


@inline
def _above(lanes: Vector, bound: int) -> int:
    """A bit for each lane that is above `bound`."""
    return int(to_bits(clip(lanes - bound, 0, 1)))


@inline
def _add(weights: Array, start: int, step: Vector) -> None:
    store(weights, start, load(weights, start, INPUTS) + step)
