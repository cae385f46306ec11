"""A small integer network that answers several related questions from one forward pass.

Its input is a *window* of up to 31 bytes, and its first layer is a sum of table rows, one for
each byte. Each question is a *node*, with output weights of its own over the second layer.
"""

from typing import Annotated

import numpy as np

from streamcodec.kernels import Array, inline
from streamcodec.kernels.vectors import (
    Vector,
    as_bytes,
    clip,
    dot_bytes,
    dot_pairs,
    keep_order,
    load,
    load_pair,
    rounded_product,
    saturated_sum,
    store,
    total,
    totals,
)

LANES, INPUT_BYTES = 16, 31  # a window is a vector of 16-bit lanes
FIRST, SECOND = 64, 32  # units in the two hidden layers
SLIM = FIRST // 2  # the first units that the lesser networks use
NODES = 32
# Rows are ordered by value, then by byte, with an odd number of bytes. Otherwise the rows of
# the few common values would all compete for the same sets of the processor's cache.
PITCH = INPUT_BYTES
_PAIR_LANES = 2 * SECOND

# Fixed point: what stands for 1.0 in each layer's weights, and in the second layer's units.
FIRST_ONE, SECOND_ONE, OUTPUT_ONE, UNIT_ONE = 32, 16, 8192, 256
MAX_FIRST, MAX_UNIT = 127, 16 * UNIT_ONE - 1
MAX_WEIGHT = 15  # in the first layer, so that the eight of a byte have a row of bytes


class TreeNetwork:
    """The trained weights of one network, laid out for the vector unit."""

    rows: Annotated[Array, np.int8, 256 * PITCH * FIRST]
    first_bias: Annotated[Array, np.int8, FIRST]
    second: Annotated[Array, np.int8, FIRST * SECOND]  # input pair, unit, input
    second_bias: Annotated[Array, np.int16, SECOND]
    output: Annotated[Array, np.int16, NODES * SECOND]
    masks: Annotated[Array, np.int16, 2 * LANES]  # of the narrow and the wide context


class TreeScratch:
    """The working space of one forward pass."""

    places: Annotated[Array, np.uint16, 2 * LANES]
    first: Annotated[Array, np.int8, FIRST]


@inline
def forward_pass(
    network: TreeNetwork, window: Vector, count: int, width: int, scratch: TreeScratch
) -> Vector:
    """The second layer's units, from so many bytes of a window and `width` first units."""
    # Places count groups of eight weights, which an address can scale by for free.
    store(scratch.places, 0, as_bytes(window) * (PITCH * FIRST // 8))
    keep_order()  # lanes come quicker out of memory than out of a register
    low, high = load(network.first_bias, 0, SLIM), load(network.first_bias, SLIM, SLIM)
    for byte in range(count):
        row = 8 * np.int64(scratch.places[byte]) + byte * FIRST
        low = saturated_sum(low, load(network.rows, row, SLIM))
        high = saturated_sum(high, load(network.rows, row + SLIM, SLIM))
    store(scratch.first, 0, clip(low, 0, MAX_FIRST))
    if width > SLIM:  # else the compiler drops all that leads here
        store(scratch.first, SLIM, clip(high, 0, MAX_FIRST))
    keep_order()
    sums = load(network.second_bias, 0, SECOND)
    for unit in range(0, width, 8):
        sums += _weighted(network, scratch, unit) + _weighted(network, scratch, unit + 2)
        sums += _weighted(network, scratch, unit + 4) + _weighted(network, scratch, unit + 6)
    return clip(sums >> 1, 0, MAX_UNIT)


@inline
def _weighted(network: TreeNetwork, scratch: TreeScratch, unit: int) -> Vector:
    inputs = load_pair(scratch.first, unit, _PAIR_LANES)
    return dot_bytes(inputs, load(network.second, unit * SECOND, _PAIR_LANES))


@inline
def logit(units: Vector, output: Vector) -> int:
    """The log odds of a 1, in 32nds."""
    return int(total(dot_pairs(units, output)) >> 16)


@inline
def two_logits(units: Vector, outputs: Array, node: int) -> tuple[int, int]:
    """`logit` for a node and the next one."""
    first, second = totals(
        dot_pairs(units, load(outputs, node * SECOND, SECOND)),
        dot_pairs(units, load(outputs, (node + 1) * SECOND, SECOND)),
    )
    return first >> 16, second >> 16


@inline
def adapted(output: Vector, units: Vector, error: int) -> Vector:
    """The output weights after one step of gradient descent on the cost of a bit."""
    return output + rounded_product(units, error >> 3)
