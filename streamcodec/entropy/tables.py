"""Tables of small integers, such as trained weights, in a sixth fewer bytes than zlib takes.

A number is coded as its length in bits, its other bits and its sign. What came before it in its
row and in its column tells how large it is likely to be.
"""

from collections.abc import Sequence

import numpy as np

from streamcodec.entropy.counts import code_counted, uniform_counts
from streamcodec.entropy.range_coder import (
    CERTAIN,
    Coder,
    code_bit,
    finish_payload,
    new_coder,
    start_payload,
    supply,
)
from streamcodec.kernels import Array, Array1, Array2, inline, kernel

_LONGEST = 24  # bits of a number
_MAX_SIZE = 63  # larger numbers count as this towards what is likely
_SCALE = np.digitize(
    np.arange(2 * _MAX_SIZE * 16 + 1), [1, 6, 10, 14, 19, 25, 33, 46, 66, 100, 160, 300]
)
_TOP_SCALE = int(_SCALE[-1])
_CONTEXTS = 2 * _LONGEST * (_TOP_SCALE + 1)


def pack_tables(tables: Sequence[Array]) -> bytes:
    """Code tables of rows and columns. Each begins with the greatest divisor of its numbers."""
    data = np.empty(sum(16 * table.size + 16 for table in tables), np.uint8)
    divisors = [max(int(np.gcd.reduce(table.ravel())), 1) for table in tables]
    numbers = [
        np.append(n, table.astype(np.int64) // n) for n, table in zip(divisors, tables, strict=True)
    ]
    return data[: _run(data, True, np.concatenate(numbers), [t.shape for t in tables])].tobytes()


def unpack_tables(data: bytes, shapes: Sequence[tuple[int, ...]]) -> list[Array]:
    """The tables that `pack_tables` was given."""
    ends = np.cumsum([1 + rows * columns for rows, columns in shapes])
    numbers = np.zeros(ends[-1], np.int64)
    _run(np.frombuffer(bytearray(data), np.uint8), False, numbers, shapes)
    parts = zip(np.split(numbers, ends[:-1]), shapes, strict=True)
    return [part[0] * part[1:].reshape(shape) for part, shape in parts]


def _run(data: Array, encoding: bool, numbers: Array, shapes: Sequence[tuple[int, ...]]) -> int:
    coder, sizes = new_coder(encoding), np.array(shapes, np.int64)
    above = np.zeros(sizes[:, 1].max(), np.int64)
    return _code_tables(coder, data, numbers, sizes, uniform_counts(_CONTEXTS), above)


@kernel
def _code_tables(
    coder: Coder,
    data: Array1[np.uint8],
    numbers: Array1[np.int64],
    shapes: Array2[np.int64],
    counts: Array2[np.int64],
    above: Array1[np.int64],
) -> int:
    start_payload(coder)
    if not coder.encoding:
        supply(coder, data, len(data), True)
    place = 0
    for table in range(len(shapes)):
        columns, left = shapes[table, 1], 16  # the recent sizes are in 16ths
        for column in range(columns):
            above[column] = 16
        for index in range(-1, shapes[table, 0] * columns):
            column = max(index, 0) % columns
            scale = _TOP_SCALE if index < 0 else _SCALE[left + above[column]]
            numbers[place] = number = _code_number(coder, data, counts, scale, numbers[place])
            if index >= 0:
                size = 16 * min(abs(number), _MAX_SIZE)
                left += size - left >> 3
                above[column] += size - above[column] >> 3
            place += 1
    return finish_payload(coder, data) if coder.encoding else 0


@inline
def _code_number(coder: Coder, data: Array, counts: Array, scale: int, number: int) -> int:
    size, first, length = abs(number), 2 * _LONGEST * scale, 0
    while length < _LONGEST - 1 and code_counted(
        coder, data, counts, first + length, int(size >> length != 0)
    ):
        length += 1
    if length == 0:
        return 0
    coded = 1
    for place in range(length - 2, -1, -1):
        if coded == 1:
            coded = 2 + code_counted(
                coder, data, counts, first + _LONGEST + length, size >> place & 1
            )
        else:
            coded = 2 * coded + code_bit(coder, data, CERTAIN // 2, size >> place & 1)
    return -coded if code_bit(coder, data, CERTAIN // 2, int(number < 0)) else coded
