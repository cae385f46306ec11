"""The seven numbers that describe a block in either stage, and their arithmetic coding."""

import numpy as np

from streamcodec.entropy.counts import code_counted, uniform_counts
from streamcodec.entropy.range_coder import Coder, end_step
from streamcodec.kernels import Array, Array1, Array2, kernel

# The columns of a description.
MEAN, COEFFICIENTS, SEED_VALUES = 0, slice(1, 3), slice(3, 7)
NUMBERS = 7
_BITS = 10
_NODES = 1 << _BITS
_KINDS = 4  # the mean, each coefficient, and the seeds have statistics of their own
MAX_BYTES = 2 * _BITS * NUMBERS


def blank_descriptions(blocks: int) -> Array:
    """A row of zeros for each block."""
    return np.zeros((blocks, NUMBERS), np.int32)


def new_counts() -> Array:
    """The statistics that a stage starts from."""
    return uniform_counts(_KINDS * _NODES)


@kernel
def code_numbers(
    coder: Coder,
    data: Array1[np.uint8],
    counts: Array2[np.int64],
    numbers: Array1[np.int32],
    start: int,
) -> int:
    """Code flattened descriptions from `start` on, and return how many numbers are known.

    A number from -512 to 511 is a path down a binary tree, which has counts at each node.
    """
    for place in range(start, len(numbers)):
        tree, node = min(place % NUMBERS, _KINDS - 1) * _NODES, 1
        leaf = numbers[place] + _NODES // 2
        for shift in range(_BITS - 1, -1, -1):
            node = 2 * node + code_counted(coder, data, counts, tree + node, leaf >> shift & 1)
        if coder.starved:
            return place
        end_step(coder)
        numbers[place] = node - _NODES - _NODES // 2
    return len(numbers)
