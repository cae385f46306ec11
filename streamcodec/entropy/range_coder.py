"""A binary range coder whose one coding step either writes a bit or reads it.

The decoder works on an unfinished payload too. It returns a bit only when every possible
continuation would give the same bit, and is `starved` otherwise. The caller then undoes its
current *step* and walks it again when more bytes have come. The bits that the step had already
read are replayed, so a model that learns only from `fresh` bits needs no undoing.
"""

from math import log2
from typing import Annotated

import numpy as np

from streamcodec.kernels import Array, Case, inline, routine
from streamcodec.kernels.records import new_record
from streamcodec.kernels.vectors import opaque

PROBABILITY_BITS = 16
CERTAIN = 1 << PROBABILITY_BITS
MAX_STEP_BITS = 256
_FULL_RANGE = 1 << 32
_MIN_RANGE = 1 << 24


class Coder:
    """The state of the range coder within one payload."""

    encoding: bool
    at_once: bool  # the payload is whole from its start, so no bit starves or is replayed
    whole: bool  # no more bytes will come, so those beyond `size` are zeros
    starved: bool
    fresh: bool  # the latest bit was neither replayed nor made up for want of bytes
    range: int
    value: int  # encoder: the low end of the range; decoder: the code above that end
    slack: int  # how much the bytes still to come can add to `value`
    position: int  # bytes moved out of `value`, or into it
    size: int  # bytes that the decoder has
    walked: int  # bits of the current step in this attempt,
    logged: int  # and in the furthest attempt
    log: Annotated[Array, np.int8, MAX_STEP_BITS]


# The cases in which a kernel needs no code for the other role, or for bytes that are yet to come.
WRITING = Case(encoding=True, at_once=True, whole=True, starved=False, fresh=True)
READING_AT_ONCE = Case(WRITING, encoding=False)


def new_coder(encoding: bool) -> Coder:
    """A coder that writes, or one that reads."""
    coder = new_record(Coder)
    coder.encoding = coder.at_once = encoding
    coder.whole = coder.fresh = True
    return coder


@routine
def start_payload(coder: Coder) -> None:
    """Get ready to write or read a payload from its first byte."""
    coder.range, coder.value, coder.size, coder.slack = _FULL_RANGE, 0, 0, 0
    coder.position = 0 if coder.encoding else 4
    coder.whole = coder.fresh = coder.encoding or coder.at_once
    coder.starved = False
    coder.walked = coder.logged = 0


@routine
def supply(coder: Coder, data: Array, size: int, whole: bool) -> None:
    """Tell the decoder that `data` now holds the first `size` bytes of the payload."""
    for index in range(coder.size, min(size, coder.position)):
        coder.value += data[index] * (1 << 8 * (coder.position - 1 - index))
    coder.size, coder.whole, coder.starved, coder.walked = size, whole, False, 0
    coder.slack = 0 if whole else (1 << 8 * max(coder.position - size, 0)) - 1


@inline
def may_starve(coder: Coder) -> bool:
    """Whether the next step could run out of bytes. A bit takes two at most."""
    return not coder.whole and coder.size - coder.position < 2 * MAX_STEP_BITS


@inline
def end_step(coder: Coder) -> None:
    """Declare that the bits so far will never be asked for again."""
    if not coder.at_once:
        coder.walked = coder.logged = 0


@inline
def code_bit(coder: Coder, data: Array, probability: int, bit: int) -> int:
    """Write `bit`, or read one in its place. `probability` is that of a 1, of `CERTAIN`."""
    bound = coder.range * probability >> PROBABILITY_BITS
    if not coder.whole:
        return _read_if_determined(coder, data, bound)
    if not coder.at_once and coder.walked < coder.logged:
        return _replay(coder)
    _mark_fresh(coder)
    if coder.encoding:
        if not bit:
            coder.value += bound
    elif coder.value < bound:
        bit = 1
    else:
        bit = 0
        coder.value -= bound
    coder.range = bound if bit else coder.range - bound
    if coder.range < _MIN_RANGE:
        _renormalise(coder, data)
    return bit


@inline
def code_bit_branchless(coder: Coder, data: Array, probability: int, bit: int) -> int:
    """`code_bit` without a branch on the bit, for a caller that makes none either."""
    bound = coder.range * probability >> PROBABILITY_BITS
    if not coder.at_once and (not coder.whole or coder.walked < coder.logged):
        return _read_out_of_line(coder, data, probability)
    _mark_fresh(coder)
    if coder.encoding:
        is_zero = bit - 1
        coder.value += bound & is_zero
    else:
        is_zero = opaque(bound - 1 - coder.value >> 63)
        coder.value -= bound & is_zero
    coder.range = bound + (coder.range - 2 * bound & is_zero)
    if coder.range < _MIN_RANGE:
        _renormalise(coder, data)
    return is_zero + 1


@inline
def _mark_fresh(coder: Coder) -> None:
    if not coder.at_once:
        coder.fresh = True


@routine
def _read_out_of_line(coder: Coder, data: Array, probability: int) -> int:
    return code_bit(coder, data, probability, 0)


@inline
def bits_written(coder: Coder) -> float:
    """The length of the payload so far, fractions included, for an encoder's search."""
    return 8 * coder.position + 32 - log2(coder.range)


@routine
def finish_payload(coder: Coder, data: Array) -> int:
    """Write the fewest bytes that, followed by zeros, lie in the range; return the length."""
    unit = _FULL_RANGE
    while -coder.value % unit >= coder.range:
        unit >>= 8
    coder.value += -coder.value % unit
    _write_byte(coder, data)
    while coder.position and data[coder.position - 1] == 0:
        coder.position -= 1
    return coder.position


@routine
def finish_prefix(coder: Coder, data: Array) -> int:
    """End so that any bytes may follow, and return the length, which a decoder can tell too."""
    count = _closing_bytes(coder)
    coder.value += -coder.value % (_FULL_RANGE >> 8 * count)
    for _ in range(count):
        _write_byte(coder, data)
    return coder.position


@inline
def prefix_length(coder: Coder) -> int:
    """What `finish_prefix` returned, for a decoder that has read the last bit before it."""
    return coder.position - 4 + _closing_bytes(coder)


@inline
def _closing_bytes(coder: Coder) -> int:
    return 1 if coder.range >= 2 * _MIN_RANGE else 2


@routine
def _read_if_determined(coder: Coder, data: Array, bound: int) -> int:
    if coder.walked < coder.logged:
        return _replay(coder)
    bit = int(coder.value < bound)
    coder.starved |= coder.value + coder.slack >= (bound if bit else coder.range)
    coder.fresh = not coder.starved
    if coder.starved:
        return 0
    coder.log[coder.logged] = bit
    coder.walked = coder.logged = coder.logged + 1
    coder.value -= 0 if bit else bound
    coder.range = bound if bit else coder.range - bound
    _renormalise(coder, data)
    return bit


@inline
def _replay(coder: Coder) -> int:
    coder.fresh = False
    coder.walked += 1
    return int(coder.log[coder.walked - 1] != 0)


@routine
def _renormalise(coder: Coder, data: Array) -> None:
    while coder.range < _MIN_RANGE:
        coder.range <<= 8
        if coder.encoding:
            _write_byte(coder, data)
            continue
        coder.value <<= 8
        if coder.position < coder.size:
            coder.value += data[coder.position]
        elif not coder.whole:
            coder.slack = coder.slack << 8 | 0xFF
        coder.position += 1


@routine
def _write_byte(coder: Coder, data: Array) -> None:
    if coder.value >= _FULL_RANGE:
        carry_to = coder.position - 1
        while data[carry_to] == 0xFF:
            data[carry_to] = 0
            carry_to -= 1
        data[carry_to] += 1
    data[coder.position] = coder.value >> 24 & 0xFF
    coder.position += 1
    coder.value = coder.value << 8 & _FULL_RANGE - 1
