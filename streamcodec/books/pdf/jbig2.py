"""A bilevel picture as one generic region of JBIG2 (ITU-T T.88), in the form that PDF embeds."""

import struct

import numpy as np

from streamcodec.images import Picture
from streamcodec.kernels import Array1, Array2, inline, kernel
from streamcodec.kernels.records import new_record

# The states of the MQ coder: the size of the less probable symbol's interval, and the next state
# after the more and after the less probable one.
_SIZES = np.array([
    0x5601, 0x3401, 0x1801, 0x0AC1, 0x0521, 0x0221, 0x5601, 0x5401, 0x4801, 0x3801, 0x3001, 0x2401,
    0x1C01, 0x1601, 0x5601, 0x5401, 0x5101, 0x4801, 0x3801, 0x3401, 0x3001, 0x2801, 0x2401, 0x2201,
    0x1C01, 0x1801, 0x1601, 0x1401, 0x1201, 0x1101, 0x0AC1, 0x09C1, 0x08A1, 0x0521, 0x0441, 0x02A1,
    0x0221, 0x0141, 0x0111, 0x0085, 0x0049, 0x0025, 0x0015, 0x0009, 0x0005, 0x0001,
])  # fmt: skip
_AFTER_LIKELY = np.array([{5: 38, 13: 29, 45: 45}.get(state, state + 1) for state in range(46)])
_AFTER_UNLIKELY = np.array(
    [1, 6, 9, 12, 29, 33, 6, 14, 14, 14, 17, 18, 20, 21, 14, 14, 15, 16, 17, 18, 19, *range(19, 44)]
)
_SWITCHING = 1 << 0 | 1 << 6 | 1 << 14  # the states in which the two symbols then change places

_PAGE_INFORMATION, _LOSSLESS_GENERIC_REGION = 48, 39
_ADAPTIVE_PIXELS = 3, -1, -3, -1, 2, -2, -2, -2  # where template 0 has them by default
_MARGIN = 4
_MAX_PIXEL_BYTES = 3


class _MqEncoder:
    """The registers of the standard's annex E. The byte at `place` may still get a carry."""

    interval: int
    code: int
    free_bits: int
    place: int


def encode_jbig2(is_black: Picture) -> bytes | None:
    """The segments of a page, or None if they would be larger than its bare bits."""
    height, width = is_black.shape
    padded = np.pad(is_black, ((2, 0), (0, _MARGIN))).view(np.uint8)
    data = np.zeros(is_black.size // 8 + _MAX_PIXEL_BYTES * width + 16, np.uint8)
    if not (end := _code_region(new_record(_MqEncoder), padded, np.zeros(1 << 16, np.uint8), data)):
        return None
    page = struct.pack(">4IBH", width, height, 0, 0, 1, 0)
    region = struct.pack(">4I2B8b", width, height, 0, 0, 0, 0, *_ADAPTIVE_PIXELS)
    region += data[1:end].tobytes().removesuffix(b"\xff") + b"\xff\xac"
    segments = enumerate([(_PAGE_INFORMATION, page), (_LOSSLESS_GENERIC_REGION, region)])
    return b"".join(
        struct.pack(">I3BI", n, kind, 0, 1, len(body)) + body for n, (kind, body) in segments
    )


@kernel
def _code_region(
    coder: _MqEncoder, rows: Array2[np.uint8], contexts: Array1[np.uint8], data: Array1[np.uint8]
) -> int:
    """Return where the code ends, or 0 without room. A context is a state and its likely bit."""
    coder.interval, coder.free_bits, width = 0x8000, 12, rows.shape[1] - _MARGIN
    for y in range(2, len(rows)):
        if coder.place + _MAX_PIXEL_BYTES * width + 8 > len(data):
            return 0
        far = 2 * np.int64(rows[y - 2, 0]) + np.int64(rows[y - 2, 1])
        near = (
            4 * np.int64(rows[y - 1, 0]) + 2 * np.int64(rows[y - 1, 1]) + np.int64(rows[y - 1, 2])
        )
        own = 0
        for x in range(width):
            far = (2 * far + np.int64(rows[y - 2, x + 2])) & 31
            near = (2 * near + np.int64(rows[y - 1, x + 3])) & 127
            bit, context = int(np.int64(rows[y, x])), far << 11 | near << 4 | own
            contexts[context] = _code_bit(coder, data, int(np.int64(contexts[context])), bit)
            own = (2 * own + bit) & 15
    end = coder.code + coder.interval
    coder.code |= 0xFFFF
    coder.code -= 0x8000 * (coder.code >= end)
    for _ in range(2):
        coder.code <<= coder.free_bits
        _put_byte(coder, data)
    return coder.place + 1


@inline
def _code_bit(coder: _MqEncoder, data: Array1[np.uint8], context: int, bit: int) -> int:
    """Return the context's next value."""
    state, likely = context >> 1, context & 1
    size = _SIZES[state]
    coder.interval -= size
    if bit == likely and coder.interval & 0x8000:
        coder.code += size
        return context
    if (bit == likely) == (coder.interval < size):
        coder.interval = size
    else:
        coder.code += size
    while not coder.interval & 0x8000:
        coder.interval, coder.code = coder.interval << 1, coder.code << 1
        coder.free_bits -= 1
        if not coder.free_bits:
            _put_byte(coder, data)
    if bit == likely:
        return int(2 * _AFTER_LIKELY[state] + likely)
    return int(2 * _AFTER_UNLIKELY[state] + (likely ^ _SWITCHING >> state & 1))


@inline
def _put_byte(coder: _MqEncoder, data: Array1[np.uint8]) -> None:
    """After a byte of 0xFF, a spare bit takes any carry."""
    if data[coder.place] != 0xFF and coder.code >= 1 << 27:
        data[coder.place] += 1
        coder.code &= (1 << 27) - 1
    shift = 20 if data[coder.place] == 0xFF else 19
    coder.place += 1
    data[coder.place] = coder.code >> shift & 0xFF
    coder.code, coder.free_bits = coder.code & (1 << shift) - 1, 27 - shift
