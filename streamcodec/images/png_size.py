"""How small a PNG could be, without the cost of making one."""

import zlib
from collections.abc import Iterable, Sequence

import numpy as np

from streamcodec.images import Picture

_PNG_OVERHEAD = 57  # bytes of a PNG file around its deflated rows
_FILTER_GAIN = 0.85  # what PNG's choice of filters may leave of the bytes under a single one
_FASTEST_RATIO = 6  # the fastest deflate takes at most so many times the bytes of a PNG
_CHECKS, _MIN_STEP = 6, 1 << 14  # how often the size so far is looked at, and after what bytes
_SLACK = 32  # more bytes of input may shorten the end of the output a little


def beats_png(size: int, parts: Sequence[Picture]) -> bool:
    """Whether so many bytes are surely fewer than those of a PNG of these arrays of bytes."""
    size -= _PNG_OVERHEAD
    if size <= 0 or _deflates_to(_FASTEST_RATIO * size, parts, 1):
        return True
    filtered = (np.diff(part, axis=0, prepend=np.uint8(0)) for part in parts)
    return all(_deflates_to(size / _FILTER_GAIN, choice, 7) for choice in (parts, filtered))


def _deflates_to(least: float, parts: Iterable[Picture], level: int) -> bool:
    """Whether zlib makes at least so many bytes of the arrays. Their start often shows it."""
    total = 0
    for part in parts:
        packer, data = zlib.compressobj(level), np.ascontiguousarray(part).data.cast("B")
        step = max(len(data) // _CHECKS + 1, _MIN_STEP)
        for start in range(0, len(data), step):
            if start and total + len(packer.copy().flush()) - _SLACK >= least:
                return True
            total += len(packer.compress(data[start : start + step]))
        total += len(packer.flush())
    return total >= least


def deflated(rows: Picture, level: int) -> int:
    """The bytes that zlib makes of an array."""
    return len(zlib.compress(np.ascontiguousarray(rows).data, level))
