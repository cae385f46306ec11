"""Estimates how long a stream takes to decode, for `Limits.max_seconds`. No clock is read.

The rates are in nanoseconds. Each is about the worst that `benchmarks/hostile.py` finds in the
JavaScript decoder, which is the slower one. Both decoders use them, and so refuse the same streams.
"""

from collections.abc import Sequence
from math import inf

from streamcodec.container.header import Header
from streamcodec.errors import LimitError

SPAN = 10_240  # `max_seconds` holds for each so many bytes
_TILE_TIME, _SKETCH_PIXEL_TIME, _LABEL_BYTE_TIME = 2_000_000, 40, 8
_MARGIN = 64  # a tile takes as long as if it were so much wider and higher
# The time of a pixel, whatever it shows, and that of a unit of work.
_RATES = {
    "cutset": (8, 600),
    "gray": (8, 2600),
    "halftone": (8, 250),
    "text": (50, 550),
    "labels": (90, 350),
    "colour": (24, 2600),
    "scan": (150, 5200),
}
_SMALL_BLOCK, _SMALL_BLOCK_WORK_TIME, _TWO_PASS_WORK_TIME = 4, 1200, 2000
# These modes predict a strip of pixels at once, which takes as long in a narrower image.
_STRIP_MODES, _STRIP = ("gray", "colour", "scan"), 16


class TimeBudget:
    """Divides `max_seconds` among the parts of a stream, or raises `LimitError` if it is too short.

    A third is kept for drawing the sketch. The rest goes first to what the tiles take whatever
    they hold, and then to their work.
    """

    def __init__(self, header: Header, max_seconds: float) -> None:
        if max_seconds == inf:
            self.covers_sketch, self._work = True, inf
            return
        pixel_time, work_time = _rates(header)
        self._tiles = tiles = len(header.tiling)
        columns, rows = (-(-side // header.tile_size) for side in (header.width, header.height))
        pixels = (header.width + _MARGIN * columns) * (header.height + _MARGIN * rows)
        third = max_seconds * 1e9 / 3
        self.covers_sketch = pixels * _SKETCH_PIXEL_TIME <= third
        self._work = (2 * third - pixels * pixel_time - tiles * _TILE_TIME) / work_time
        if self._work < 0:
            raise too_slow(f"an image of {header.width}x{header.height} pixels in this mode")

    def work(self, size: int) -> float:
        """The most work for a tile of which so many bytes have arrived.

        Each tile gets an equal share, or else one in proportion to its bytes. The divisor keeps
        the sum of all shares within 1 for a stream of one span.
        """
        if self._work == inf:
            return inf
        return self._work * max(1 / self._tiles, size / SPAN) / (2 - 1 / self._tiles)


def page_share(size: int, sizes: Sequence[int]) -> float:
    """A page's share of the time, among the pages of these `sizes` that begin in one span.

    Half is divided equally, which serves blank pages, and half by size.
    """
    return (1 / len(sizes) + size / max(sum(sizes), 1)) / 2


def too_slow(what: str) -> LimitError:
    """The error for something that is over the limit."""
    return LimitError(
        f"{what} may take longer to decode than the limit allows; raise max_seconds if you trust it"
    )


def _rates(header: Header) -> tuple[int, int]:
    pixel_time, work_time = _RATES[header.mode]
    if header.legend:
        pixel_time += _LABEL_BYTE_TIME * header.legend.pixel_bytes
    elif header.preset == "two-pass":
        work_time = _TWO_PASS_WORK_TIME
    elif header.mode == "cutset" and header.block_size < _SMALL_BLOCK:
        work_time = _SMALL_BLOCK_WORK_TIME
    elif header.mode in _STRIP_MODES:
        work_time *= 1 + _STRIP // header.width
    return pixel_time, work_time
