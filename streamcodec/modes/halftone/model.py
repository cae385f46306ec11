"""The chance that a pixel is a dot: a logistic model whose weights go on learning.

Error diffusion is linear but for its threshold, so a weighted sum of the pixels before this one
comes close to the error that they have carried here. Their *logits* (what the model expected
there) extend that sum beyond the window, and their *surprises* (how wrong it was) correct it.
Four gates each choose a set of weights, and the sets add up.
"""

from typing import Annotated, NamedTuple

import numpy as np

from streamcodec.entropy.range_coder import CERTAIN
from streamcodec.jit import Array, inline
from streamcodec.jit.records import new_record, new_records
from streamcodec.jit.vectors import (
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

REACH = 4
# The window, nearest first: (rows up, columns right) of the 30 closest pixels that come earlier.
WINDOW = sorted(
    (
        (up, right)
        for up in range(REACH + 1)
        for right in range(-REACH, REACH + 1 if up else 0)
        if up**2 + right**2 <= 18
    ),
    key=lambda place: place[0] ** 2 + place[1] ** 2,
)
_LANES = 32

# The inputs: the evidence of the whole window, two of its own, and two of each of the nearest 16.
_SURPRISES, _LOGITS, INPUTS = 32, 48, 64
_ONE = 64  # an input of 1.0
_TONE = np.array([0] * len(WINDOW) + [1, 0], np.int16)
_BIAS = np.array([0] * len(WINDOW) + [0, _ONE // 2], np.int16)
WEIGHT_ONE = 1 << 20

# The first set of weights that each gate can choose.
_BY_UNREST, _BY_TONE, _BY_PATTERN, _BY_SURPRISE, SETS = 0, 16, 48, 304, 560

_SUREST = 383  # the largest logit; each unit multiplies the odds by 32/31


def _chances() -> Array:
    """The chance of a dot for each logit from `-_SUREST` to `_SUREST`."""
    even = against = 1 << 30
    rising = []
    for _ in range(_SUREST + 1):
        rising.append(CERTAIN * even // (even + against))
        against -= against // 32
    return np.array([CERTAIN - chance for chance in rising[:0:-1]] + rising, np.int32)


_CHANCES = _chances()


class Scratch:
    """The model's small arrays."""

    offsets: Annotated[Array, np.int64, len(WINDOW)]  # of the window, in the plane of traces
    inputs: Annotated[Array, np.int16, _LOGITS + _LANES]  # with room to store whole vectors


class _Set:
    weights: Annotated[Array, np.int32, INPUTS]


class Model(NamedTuple):
    """The weights of one tile, and what they need to know of its layout and its screen."""

    weights: Array
    gaps: Array  # for each phase of the screen, the window's thresholds less the pixel's own
    scratch: Scratch


class Sets(NamedTuple):
    """Where the four chosen sets start in the weights."""

    by_unrest: int
    by_tone: int
    by_pattern: int
    by_surprise: int


def zero_weights() -> Array:
    """A row of zeros for each set, aligned so that no vector straddles two cache lines."""
    return np.asarray(new_records(_Set, SETS)["weights"])


def new_model(weights: Array, screen: Array, stride: int) -> Model:
    """A model that learns in `weights`, for traces whose rows lie `stride` apart."""
    up, right = np.transpose(WINDOW)
    scratch = new_record(Scratch)
    scratch.offsets[:] = right - up * stride
    period, thresholds = len(screen), screen.astype(np.int16)
    y, x = np.indices((period, period, 1))[:2]
    gaps = np.zeros((period, period, _LANES), np.int16)
    gaps[..., : len(WINDOW)] = (
        thresholds[(y - up) % period, (x + right) % period] - thresholds[y, x]
    )
    return Model(weights.reshape(-1), gaps.ravel(), scratch)


@inline
def trace_of(logit: int, error: int) -> int:
    """What a pixel leaves for later windows: its surprise in the high byte, its logit in the low.

    A surprise is never zero, so a trace is positive for a dot, and zero outside the tile.
    """
    surprise = max(abs(error) >> 9, 1)
    return (surprise if error > 0 else -surprise) << 8 | min(max(logit >> 1, -127), 127) & 0xFF


@inline
def observe(model: Model, traces: Array, place: int, y: int, phase: int, excess: int) -> Sets:
    """Fill in the inputs of a pixel whose tone is `excess` above its threshold, and pick sets."""
    inputs = model.scratch.inputs
    window = gather(traces, place, model.scratch.offsets, _LANES)
    surprises = window >> 8
    signs = clip(surprises, -1, 1)
    # Under a screen, a dot speaks for a dot here only if its threshold is not much lower.
    strengths = clip(signs * load(model.gaps, phase * _LANES, _LANES) * 2 + _ONE, 0, 96)
    excess = min(max(excess, -127), 127)
    store(inputs, 0, signs * strengths + load(_TONE, 0, _LANES) * excess + load(_BIAS, 0, _LANES))
    store(inputs, _SURPRISES, surprises)
    store(inputs, _LOGITS, window << 8 >> 8)

    dots, sizes = _above(signs, 0), surprises * signs
    pattern = dots & 0xFF
    if len(model.gaps) > _LANES:
        telling = _above(strengths, _ONE - 1) & 0x7FFF
        pattern = count_ones(telling & dots) << 4 | count_ones(telling & ~dots)
    return Sets(
        INPUTS * (_BY_UNREST + min(total(sizes) >> 7, 15)),
        INPUTS * (_BY_TONE + 2 * (excess + 128 >> 4) + (y & 1)),  # rows may alternate in direction
        INPUTS * (_BY_PATTERN + pattern),
        INPUTS * (_BY_SURPRISE + ((_above(sizes, 31) & 15) << 4 | dots & 15)),
    )


@inline
def predict(model: Model, sets: Sets) -> int:
    """The logit of a dot."""
    weights = (
        load(model.weights, sets.by_unrest, INPUTS)
        + load(model.weights, sets.by_tone, INPUTS)
        + load(model.weights, sets.by_pattern, INPUTS)
        + load(model.weights, sets.by_surprise, INPUTS)
    )
    logit: int = total((weights >> 8) * _inputs(model)) >> 13
    return min(max(logit, -_SUREST), _SUREST)


@inline
def chance_of(logit: int) -> int:
    """The chance of a dot, of `CERTAIN`."""
    return int(_CHANCES[logit + _SUREST])


@inline
def learn(model: Model, sets: Sets, scaled_error: int) -> None:
    """Take a step down the gradient. The rarely chosen sets take a longer one."""
    step = _inputs(model) * scaled_error + 0x8000 >> 16
    _add(model.weights, sets.by_unrest, step)
    _add(model.weights, sets.by_tone, step)
    _add(model.weights, sets.by_pattern, step + step)
    _add(model.weights, sets.by_surprise, step + step)


@inline
def _inputs(model: Model) -> Vector:
    return convert(load(model.scratch.inputs, 0, INPUTS), np.int32)


@inline
def _above(lanes: Vector, bound: int) -> int:
    """A bit for each lane that is above `bound`."""
    return int(to_bits(clip(lanes - bound, 0, 1)))


@inline
def _add(weights: Array, start: int, step: Vector) -> None:
    store(weights, start, load(weights, start, INPUTS) + step)
