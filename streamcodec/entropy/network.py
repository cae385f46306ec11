"""A small integer network that gives the probability of a bit.

Its inputs are a *window* of 208 bits and a few *features*, which are numbers below 64. The first
layer is a sum of table rows: one for each byte of the window and one for each feature. The layers
above it come in several *heads*, of which the caller picks one.
"""

from typing import Annotated

import numpy as np

from streamcodec.entropy.range_coder import CERTAIN
from streamcodec.kernels import Array, inline
from streamcodec.kernels.vectors import (
    Vector,
    apart,
    as_bytes,
    clip,
    dot_pairs,
    keep_order,
    load,
    load_pair,
    store,
    total,
)

LANES = 16  # a window is a vector of 16-bit lanes, of which the first 13 are inputs
INPUT_BYTES = 26
FEATURES, FEATURE_VALUES = 12, 64
FIRST, SECOND = 32, 16  # units in the two hidden layers
HEADS = 10
CONTEXTS = 3
# Rows are ordered by value, then by input, with an odd number of inputs. Otherwise the rows of
# the few common values would all compete for the same sets of the processor's cache.
BYTE_PITCH, FEATURE_PITCH = INPUT_BYTES + 1, FEATURES + 1
FEATURE_ROW = 256 * BYTE_PITCH
_HEAD_LANES = 2 * SECOND

# Fixed point: what stands for 1.0 in each kind of weight, and in the second layer's units.
FIRST_ONE, SECOND_ONE, UNIT_ONE, OUTPUT_ONE = 32, 32, 256, 65536
MAX_UNIT = 16 * UNIT_ONE - 1
_MAX_OUTPUT = 8 * OUTPUT_ONE
_MAX_LOGIT = 383
_LEARNING_SHIFT = 14


class Network:
    """The trained weights of one network, laid out for the vector unit."""

    rows: Annotated[Array, np.int16, (FEATURE_ROW + FEATURE_VALUES * FEATURE_PITCH) * FIRST]
    second: Annotated[Array, np.int16, HEADS * FIRST * SECOND]  # head, input pair, unit, input
    bias: Annotated[Array, np.int32, HEADS * SECOND]
    output: Annotated[Array, np.int32, HEADS * SECOND]
    masks: Annotated[Array, np.int16, (CONTEXTS + 1) * LANES]  # of the hashed contexts; one pads


class NetworkScratch:
    """The inputs of one prediction, and its working space."""

    places: Annotated[Array, np.uint16, 2 * LANES]
    features: Annotated[Array, np.int16, LANES]
    first: Annotated[Array, np.int16, FIRST]


def _logistic_table() -> Array:
    """1 / (1 + exp(-logit)) for each logit, without a float, so that it is the same anywhere."""
    one, decay = 1 << 32, 4162825044  # exp(-1 / 32)
    odds, lower_half = one, []
    for _ in range(_MAX_LOGIT + 1):
        lower_half.append(max(CERTAIN * odds // (one + odds), 1))
        odds = odds * decay // one
    return np.array(lower_half[:0:-1] + [CERTAIN - p for p in lower_half], np.uint16)


_LOGISTIC = _logistic_table()


@inline
def window_sum(network: Network, window: Vector, scratch: NetworkScratch) -> Vector:
    """The window's part of the first layer."""
    # Places count groups of four weights, which an address can scale by for free.
    store(scratch.places, 0, as_bytes(window) * (BYTE_PITCH * FIRST // 4))
    keep_order()  # lanes come quicker out of memory than out of a register
    first = load(network.rows, 4 * np.int64(scratch.places[0]), FIRST)
    for byte in range(1, INPUT_BYTES):
        first += load(network.rows, 4 * np.int64(scratch.places[byte]) + byte * FIRST, FIRST)
    return first


@inline
def hidden_units(network: Network, head: int, first: Vector, scratch: NetworkScratch) -> Vector:
    """Add the features in `scratch` to a `window_sum`, and run the second layer."""
    rows, features = network.rows, scratch.features
    for feature in range(FEATURES):
        row = FEATURE_ROW + features[feature] * FEATURE_PITCH + feature
        first += load(rows, row * FIRST, FIRST)
    store(scratch.first, 0, clip(first, 0, 32767))
    keep_order()
    second = load(network.bias, head * SECOND, SECOND)
    for start in range(0, FIRST, 8):
        part = _weighted_pair(network, head, scratch, start)
        for unit in range(start + 2, start + 8, 2):
            part += _weighted_pair(network, head, scratch, unit)
        second += apart(part)
    return clip(second >> 2, 0, MAX_UNIT)


@inline
def _weighted_pair(network: Network, head: int, scratch: NetworkScratch, unit: int) -> Vector:
    weights = load(network.second, (head * FIRST + unit) * SECOND, _HEAD_LANES)
    return dot_pairs(load_pair(scratch.first, unit, _HEAD_LANES), weights)


@inline
def logit(units: Vector, output: Vector) -> int:
    """The log odds of a 1, in 32nds."""
    return int(total(units * (output >> 8)) + 1024 >> 11)


@inline
def probability(log_odds: int) -> int:
    """The probability for the range coder that goes with a logit."""
    return int(np.int64(_LOGISTIC[min(max(log_odds, -_MAX_LOGIT), _MAX_LOGIT) + _MAX_LOGIT]))


@inline
def adapted(output: Vector, units: Vector, error: int) -> Vector:
    """The output weights after one step of gradient descent on the cost of a bit."""
    step = (units * (error >> 1) + (1 << _LEARNING_SHIFT - 1)) >> _LEARNING_SHIFT
    return clip(output + step, -_MAX_OUTPUT, _MAX_OUTPUT)
