"""The kernel of training: the float twin of `entropy.network`, with its gradient.

A network's parameters are one flat array, in the order of `entropy.weights.Weights`.
"""

from math import exp, log
from typing import NamedTuple

import numpy as np

from streamcodec.entropy.model import SAMPLE_BIT, SAMPLE_HEAD
from streamcodec.entropy.network import (
    FEATURE_VALUES,
    FEATURES,
    FIRST,
    HEADS,
    INPUT_BYTES,
    LANES,
    SECOND,
)
from streamcodec.kernels import Array, Array2, inline, kernel, routine
from streamcodec.kernels.records import by_reference
from streamcodec.kernels.vectors import Vector, clip, load, splat, store, total, where_positive
from training.optimiser import BATCH, Descent, adam, use_parameters

NIBBLES = 2 * INPUT_BYTES
PITCH = NIBBLES + 1  # rows are ordered as in the integer network, and for the same reason
AT_FEATURES = 4 * NIBBLES * FIRST
AT_SECOND = AT_FEATURES + FEATURES * FEATURE_VALUES * FIRST
AT_BIAS = AT_SECOND + HEADS * FIRST * SECOND
AT_OUTPUT = AT_BIAS + HEADS * SECOND
PARAMETERS = AT_OUTPUT + HEADS * SECOND
_MAX_UNIT = 16.0


class Phase(NamedTuple):
    """A stretch of training, over which the learning rate moves evenly between two values."""

    first_rate: float
    last_rate: float
    decay: float
    centre: float  # subtracted from each bit of the window, which speeds up the descent
    one_head: bool
    rounded: bool


@kernel
def descend(
    whole_state: Descent, samples: Array2[np.int16], first: int, batches: int, phase: Phase
) -> float:
    """Train on so many batches from batch `first` on, and return the mean cost in bits."""
    state, cost = by_reference(whole_state), 0.0
    for batch in range(batches):
        _prepare(state, phase)
        start = (first + batch) * BATCH
        for row in range(start, start + BATCH):
            cost += _learn_sample(state, samples[row % len(samples)], phase.one_head)
        _fold_rows(state, phase.centre)
        rate = phase.first_rate + (phase.last_rate - phase.first_rate) * batch / batches
        adam(state, rate, phase.decay, 0.0)
    return cost / (batches * BATCH * log(2))


@routine
def _prepare(state: Descent, phase: Phase) -> None:
    use_parameters(state, phase.rounded)
    used, rows = state.used, state.rows
    for nibble in range(NIBBLES):
        empty = splat(0, np.float32, FIRST)
        for bit in range(4):
            empty -= load(used, (4 * nibble + bit) * FIRST, FIRST) * phase.centre
        store(rows, _row(nibble, 0), empty)
        for bit in range(4):
            weights = load(used, (4 * nibble + bit) * FIRST, FIRST)
            for value in range(1 << bit):
                without = load(rows, _row(nibble, value), FIRST)
                store(rows, _row(nibble, value | 1 << bit), without + weights)
    transposed = state.transposed
    for head in range(HEADS):
        for unit in range(SECOND):
            for source in range(FIRST):
                weight = used[AT_SECOND + (head * FIRST + source) * SECOND + unit]
                transposed[(head * SECOND + unit) * FIRST + source] = weight


@inline
def _row(nibble: int, value: int) -> int:
    return (value * PITCH + nibble) * FIRST


@inline
def _nibble_row(sample: Array, nibble: int) -> int:
    return _row(nibble, sample[nibble >> 2] >> 4 * (nibble & 3) & 15)


@inline
def _feature_row(sample: Array, feature: int) -> int:
    return AT_FEATURES + int(feature * FEATURE_VALUES + sample[LANES + feature]) * FIRST


@inline
def _add_wide(array: Array, index: int, amount: Vector) -> None:
    store(array, index, load(array, index, FIRST) + amount)


@inline
def _add_narrow(array: Array, index: int, amount: Vector) -> None:
    store(array, index, load(array, index, SECOND) + amount)


@inline
def _learn_sample(state: Descent, sample: Array, one_head: bool) -> float:
    """Add one sample's gradient, and return its cost in nats."""
    used, gradient, scratch = state.used, state.gradient, state.scratch
    rows, row_gradient, transposed = state.rows, state.row_gradient, state.transposed
    head = 0 if one_head else int(sample[SAMPLE_HEAD])
    first = other = splat(0, np.float32, FIRST)
    for nibble in range(0, NIBBLES, 2):
        first += load(rows, _nibble_row(sample, nibble), FIRST)
        other += load(rows, _nibble_row(sample, nibble + 1), FIRST)
    for feature in range(FEATURES):
        first += load(used, _feature_row(sample, feature), FIRST)
    first = clip(first + other, 0, 1e3)
    store(scratch, 0, first)
    second, at_second = (
        load(used, AT_BIAS + head * SECOND, SECOND),
        AT_SECOND + head * FIRST * SECOND,
    )
    for source in range(FIRST):
        second += load(used, at_second + source * SECOND, SECOND) * scratch[source]
    second = clip(second, 0, _MAX_UNIT)
    output = load(used, AT_OUTPUT + head * SECOND, SECOND)
    chance = 1 / (1 + exp(-min(max(total(second * output), -20.0), 20.0)))
    error = chance - sample[SAMPLE_BIT]

    _add_narrow(gradient, AT_OUTPUT + head * SECOND, second * error)
    to_second = where_positive(second, output * error)
    _add_narrow(gradient, AT_BIAS + head * SECOND, to_second)
    for source in range(FIRST):
        _add_narrow(gradient, at_second + source * SECOND, to_second * scratch[source])
    store(scratch, FIRST, to_second)
    to_first = splat(0, np.float32, FIRST)
    for unit in range(SECOND):
        to_first += load(transposed, (head * SECOND + unit) * FIRST, FIRST) * scratch[FIRST + unit]
    to_first = where_positive(first, to_first)
    for nibble in range(NIBBLES):
        _add_wide(row_gradient, _nibble_row(sample, nibble), to_first)
    for feature in range(FEATURES):
        _add_wide(gradient, _feature_row(sample, feature), to_first)
    return -log(1 - abs(error))


@routine
def _fold_rows(state: Descent, centre: float) -> None:
    """Pass the gradient of each nibble's rows on to the weights of its four bits."""
    gradient, row_gradient = state.gradient, state.row_gradient
    for nibble in range(NIBBLES):
        for value in range(16):
            amount = load(row_gradient, _row(nibble, value), FIRST)
            store(row_gradient, _row(nibble, value), splat(0, np.float32, FIRST))
            for bit in range(4):
                share = (value >> bit & 1) - centre
                _add_wide(gradient, (4 * nibble + bit) * FIRST, amount * share)
