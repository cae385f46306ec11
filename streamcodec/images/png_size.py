"""How small a PNG could be, without the cost of making one."""

import zlib
from collections.abc import Sequence

import numpy as np

from streamcodec.images import Picture

_PNG_OVERHEAD = 57  # bytes of a PNG file around its deflated rows
_FILTER_GAIN = 0.85  # what PNG's choice of filters may leave of the bytes under a single one
_FASTEST_RATIO = 6  # the fastest deflate takes at most so many times the bytes of a PNG


def beats_png(size: int, parts: Sequence[Picture]) -> bool:
    """Whether so many bytes are surely fewer than those of a PNG of these arrays of bytes."""
    size -= _PNG_OVERHEAD
    if size <= 0 or _FASTEST_RATIO * size <= sum(deflated(part, 1) for part in parts):
        return True
    filtered = (np.diff(part, axis=0, prepend=np.uint8(0)) for part in parts)
    best = min(sum(deflated(rows, 7) for rows in choice) for choice in (parts, filtered))
    return size <= _FILTER_GAIN * best


def deflated(rows: Picture, level: int) -> int:
    """The bytes that zlib makes of an array."""
    return len(zlib.compress(np.ascontiguousarray(rows).data, level))
