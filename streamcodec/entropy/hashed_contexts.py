"""Hashed contexts, whose counts of what followed a window before are features for the network.

A context is the window under a mask. Its slot holds six bits that check the hash and two counts
of five bits. The network has learned how far to trust such counts, so no mixer is needed.
"""

import numpy as np

from streamcodec.kernels import Array, inline
from streamcodec.kernels.vectors import Vector, dot_pairs, load, prefetch, total

_COUNTS_MASK, _CHECK_MASK = 0x3FF, 0xFC00
_MAX_COUNT = 31
_MIN_BITS, _MAX_BITS = 14, 19
_BUCKETS = 7
_BUCKET = np.digitize(np.arange(_MAX_COUNT + 1), [1, 2, 3, 5, 9, 16])
_MULTIPLIERS = np.array([pow(7321, lane + 3, 1 << 16) for lane in range(16)]).astype(np.int16)


def _after(counts: int, bit: int) -> int:
    zeros, ones = (counts & _MAX_COUNT) + 1 - bit, (counts >> 5) + bit
    halving = int(max(zeros, ones) > _MAX_COUNT)
    return zeros >> halving | ones >> halving << 5


_NEXT = np.array([_after(counts, bit) for counts in range(1024) for bit in (0, 1)], np.int16)
_FEATURE = (_BUCKET[:, None] * _BUCKETS + _BUCKET).astype(np.int8).ravel()


def new_slots(pixels: int) -> Array:
    """An empty table for a tile of so many pixels. A larger one would miss the cache."""
    return np.zeros(1 << min(max(pixels.bit_length() - 4, _MIN_BITS), _MAX_BITS), np.uint16)


@inline
def hash_context(context: Vector, salt: int) -> int:
    """A key of 32 bits for a context."""
    key = total(dot_pairs(context, load(_MULTIPLIERS, 0, 16))) + salt * 0x3C6EF372 & 0xFFFFFFFF
    return int((key ^ key >> 15) * 0x2C1B3C6D & 0xFFFFFFFF)


@inline
def hash_and_prefetch(slots: Array, context: Vector, salt: int) -> int:
    """Hash a context, and start to fetch its slot into the processor's cache."""
    key = hash_context(context, salt)
    prefetch(slots, _place(slots, key))
    return key


@inline
def _place(slots: Array, key: int) -> int:
    return key >> 11 & len(slots) - 1


@inline
def look_up(slots: Array, key: int) -> int:
    """The slot of a key: an empty one if another context has its place."""
    slot, check = np.int64(slots[_place(slots, key)]), key << 5 & _CHECK_MASK
    return int(slot) if slot & _CHECK_MASK == check else check


@inline
def as_feature(slot: int) -> int:
    """A slot's two counts, each in one of seven buckets."""
    return int(_FEATURE[slot & _COUNTS_MASK])


@inline
def has_seen(slot: int, bit: int) -> bool:
    """Whether `bit` is among those that the slot has counted."""
    return slot >> 5 * bit & _MAX_COUNT != 0


@inline
def update_slot(slots: Array, key: int, slot: int, bit: int) -> None:
    """Count `bit` in a slot that `look_up` gave."""
    slots[_place(slots, key)] = slot & _CHECK_MASK | _NEXT[2 * (slot & _COUNTS_MASK) + bit]
