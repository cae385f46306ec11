"""Counts of the zeros and ones in hashed contexts, which both models feed to a mixer."""

from itertools import accumulate

import numpy as np

from streamcodec.kernels import Array, inline

ONE = 256  # in the input of a mixer
_SLOT_BITS = 17
_MAX_COUNT = 255
# Nearly ONE * ln(n + 0.3), less a constant.
_LOGS = np.array([0, *accumulate(2560 // (10 * n + 8) for n in range(_MAX_COUNT))], np.int16)


def new_counts() -> Array:
    """An empty table, with a count of zeros and one of ones in each slot."""
    return np.zeros(2 << _SLOT_BITS, np.uint8)


@inline
def slot_of(context: int, salt: int) -> int:
    """The slot of a context. Those that meet in one share it."""
    key = (context + salt * 0x3C6EF372) * 0x2C1B3C6D & 0xFFFFFFFF
    return ((key ^ key >> 15) * 0x297A2D39 & 0xFFFFFFFF) >> 32 - _SLOT_BITS


@inline
def log_odds(counts: Array, slot: int) -> int:
    """The evidence for a 1."""
    return int(_LOGS[counts[2 * slot + 1]] - _LOGS[counts[2 * slot]])


@inline
def bias(counts: Array, slot: int) -> int:
    """The same evidence on a scale from -ONE to ONE."""
    zeros, ones = np.int64(counts[2 * slot]), np.int64(counts[2 * slot + 1])
    return int(ONE * (ones - zeros) // (ones + zeros + 2))


@inline
def count_bit(counts: Array, slot: int, bit: int) -> None:
    """Count a bit, after halving both counts if its own is full."""
    if counts[2 * slot + bit] == _MAX_COUNT:
        counts[2 * slot] >>= 1
        counts[2 * slot + 1] >>= 1
    counts[2 * slot + bit] += 1
