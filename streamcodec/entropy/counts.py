"""The simplest model: the frequency of ones so far in a context, on top of a prior."""

import numpy as np

from streamcodec.entropy.range_coder import CERTAIN, Coder, code_bit
from streamcodec.kernels import Array, inline

# Counts are rows of (ones, all bits), in sixteenths so that a prior can be a fraction of a bit.
ONE_BIT = 16


def uniform_counts(contexts: int) -> Array:
    """Counts that start from half a one and half a zero in each context."""
    return np.tile(np.array([ONE_BIT // 2, ONE_BIT], np.int64), (contexts, 1))


@inline
def code_counted(coder: Coder, data: Array, counts: Array, context: int, bit: int) -> int:
    """Code a bit with the frequency in its context, and count it."""
    ones, bits = np.uint64(counts[context, 0] * CERTAIN), np.uint64(counts[context, 1])
    bit = code_bit(coder, data, max(int(np.int64(ones // bits)), 1), bit)
    count_bit(coder, counts, context, bit)
    return bit


@inline
def count_bit(coder: Coder, counts: Array, context: int, bit: int) -> None:
    """Count the bit that has just been coded, unless it was replayed."""
    if coder.fresh:
        counts[context, 0] += bit * ONE_BIT
        counts[context, 1] += ONE_BIT
