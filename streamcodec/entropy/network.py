"""A small integer network that gives the probability of a bit.

Its inputs are a *window* of 208 bits and a few *cues*, which are numbers below 64. The first
layer is a sum of table rows: one for each byte of the window and one for each cue. The layers
above it come in several *heads*, of which the caller picks one.
"""

from typing import Annotated

import numpy as np

from streamcodec.entropy.range_coder import CERTAIN
from streamcodec.jit import Array, inline
from streamcodec.jit.vectors import Vector, clip, dot_pairs, load, load_pair, store, total

LANES = 16  # a window is a vector of 16-bit lanes, of which the first 13 are inputs
INPUT_BYTES = 26
CUES, CUE_VALUES = 11, 64
FIRST, SECOND = 32, 16  # units in the two hidden layers
HEADS = 10
CONTEXTS = 3
CUE_ROW = INPUT_BYTES * 256
_HEAD_LANES = 2 * SECOND

# Fixed point: what stands for 1.0 in each kind of weight, and in the second layer's units.
FIRST_ONE, SECOND_ONE, UNIT_ONE, OUTPUT_ONE = 32, 64, 256, 65536
MOST_UNIT = 16 * UNIT_ONE - 1
_MOST_OUTPUT = 8 * OUTPUT_ONE
_LOGIT_STEPS, _MOST_LOGIT = 128, 1535


class Network:
    """The trained weights of one network, laid out for the vector unit."""

    rows: Annotated[Array, np.int16, (CUE_ROW + CUES * CUE_VALUES) * FIRST]
    second: Annotated[Array, np.int16, HEADS * FIRST * SECOND]  # head, input pair, unit, input
    bias: Annotated[Array, np.int32, HEADS * SECOND]
    output: Annotated[Array, np.int32, HEADS * SECOND]
    masks: Annotated[Array, np.int16, (CONTEXTS + 1) * LANES]  # see `memory`; the last one pads


class Scratch:
    """The inputs of one prediction, and its working space."""

    window: Annotated[Array, np.uint8, 2 * LANES]
    cues: Annotated[Array, np.int16, LANES]
    first: Annotated[Array, np.int16, FIRST]


def _logistic_table() -> Array:
    """1 / (1 + exp(-logit)) for each logit, without a float, so that it is the same anywhere."""
    one, decay = 1 << 32, 4261543595  # exp(-1 / 128)
    odds, lower_half = one, []
    for _ in range(_MOST_LOGIT + 1):
        lower_half.append(max(CERTAIN * odds // (one + odds), 1))
        odds = odds * decay // one
    return np.array(lower_half[:0:-1] + [CERTAIN - p for p in lower_half], np.uint16)


_LOGISTIC = _logistic_table()


@inline
def hidden_units(network: Network, head: int, scratch: Scratch) -> Vector:
    """Run both hidden layers on the window and the cues in `scratch`."""
    rows, window, cues = network.rows, scratch.window, scratch.cues
    first = load(rows, (CUE_ROW + cues[0]) * FIRST, FIRST)
    for byte in range(INPUT_BYTES):
        first += load(rows, (byte * 256 + window[byte]) * FIRST, FIRST)
    for cue in range(1, CUES):
        first += load(rows, (CUE_ROW + cue * CUE_VALUES + cues[cue]) * FIRST, FIRST)
    store(scratch.first, 0, clip(first, 0, 32767))
    second = load(network.bias, head * SECOND, SECOND)
    for pair in range(FIRST // 2):
        weights = load(network.second, (head * FIRST + 2 * pair) * SECOND, _HEAD_LANES)
        second += dot_pairs(load_pair(scratch.first, 2 * pair, _HEAD_LANES), weights)
    return clip(second >> 3, 0, MOST_UNIT)


@inline
def logit(units: Vector, output: Vector) -> int:
    """The log odds of a 1, in 128ths."""
    return int(total(units * (output >> 8)) + 256 >> 9)


@inline
def probability(log_odds: int) -> int:
    """The probability for the range coder that goes with a logit."""
    return int(np.int64(_LOGISTIC[min(max(log_odds, -_MOST_LOGIT), _MOST_LOGIT) + _MOST_LOGIT]))


@inline
def adapted(output: Vector, units: Vector, error: int, slowness: int) -> Vector:
    """The output weights after one step of gradient descent on the cost of a bit."""
    step = (units * (error >> 1) + (1 << slowness - 1)) >> slowness
    return clip(output + step, -_MOST_OUTPUT, _MOST_OUTPUT)
