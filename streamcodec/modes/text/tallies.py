"""Tallies of the zeros and ones in hashed contexts, which both models feed to a mixer."""

from itertools import accumulate

import numpy as np

from streamcodec.jit import Array, inline

ONE = 256  # in the input of a mixer
_SLOT_BITS = 17
_MOST_TALLY = 255
# Nearly ONE * ln(n + 0.3), less a constant.
_LOGS = np.array([0, *accumulate(2560 // (10 * n + 8) for n in range(_MOST_TALLY))], np.int16)


def new_tallies() -> Array:
    """An empty table, with a count of zeros and one of ones in each slot."""
    return np.zeros(2 << _SLOT_BITS, np.uint8)


@inline
def slot_of(context: int, salt: int) -> int:
    """The slot of a context. Those that meet in one share it."""
    key = (context + salt * 0x3C6EF372) * 0x2C1B3C6D & 0xFFFFFFFF
    return ((key ^ key >> 15) * 0x297A2D39 & 0xFFFFFFFF) >> 32 - _SLOT_BITS


@inline
def log_odds(tallies: Array, slot: int) -> int:
    """The evidence for a 1."""
    return int(_LOGS[tallies[2 * slot + 1]] - _LOGS[tallies[2 * slot]])


@inline
def lean(tallies: Array, slot: int) -> int:
    """The same evidence on a scale from -ONE to ONE."""
    zeros, ones = np.int64(tallies[2 * slot]), np.int64(tallies[2 * slot + 1])
    return int(ONE * (ones - zeros) // (ones + zeros + 2))


@inline
def count_bit(tallies: Array, slot: int, bit: int) -> None:
    """Add a bit to a tally, after halving it if it is full."""
    if tallies[2 * slot + bit] == _MOST_TALLY:
        tallies[2 * slot] >>= 1
        tallies[2 * slot + 1] >>= 1
    tallies[2 * slot + bit] += 1
