"""How an image is divided into tiles that are coded independently."""

from collections.abc import Iterator
from typing import NamedTuple

DEFAULT_TILE_SIZE = 2048
_ALIGNMENT = 32
TILE_SIZES = range(_ALIGNMENT, 16384 + 1, _ALIGNMENT)
HUGE_IMAGE = 80_000_000  # pixels; more than an A3 page has at 600 dpi


def usual_tile_size(pixels: int) -> int:
    """A huge image is looked at in parts, and smaller tiles make a part cheaper to fetch."""
    return DEFAULT_TILE_SIZE // 2 if pixels > HUGE_IMAGE else DEFAULT_TILE_SIZE


class Region(NamedTuple):
    """A rectangle of pixels, measured from the top left corner."""

    x: int
    y: int
    width: int
    height: int

    @property
    def slices(self) -> tuple[slice, slice]:
        """The index that cuts this region out of an image array."""
        return slice(self.y, self.y + self.height), slice(self.x, self.x + self.width)

    def intersect(self, other: "Region") -> "Region | None":
        """The pixels that both regions hold, if there are any."""
        x, y = max(self.x, other.x), max(self.y, other.y)
        width = min(self.x + self.width, other.x + other.width) - x
        height = min(self.y + self.height, other.y + other.height) - y
        return Region(x, y, width, height) if width > 0 and height > 0 else None

    def within(self, outer: "Region") -> "Region":
        """The same pixels, measured from the corner of `outer`."""
        return Region(self.x - outer.x, self.y - outer.y, self.width, self.height)


class Tiling:
    """The fewest tiles of at most `tile_size` a side, in raster order.

    They are of nearly equal size, so that threads get equal shares and no tile is a sliver.
    """

    def __init__(self, width: int, height: int, tile_size: int) -> None:
        self._width, self._height = width, height
        self._columns = range(0, width, _step(width, tile_size))
        self._rows = range(0, height, _step(height, tile_size))

    def __len__(self) -> int:
        return len(self._rows) * len(self._columns)

    def __iter__(self) -> Iterator[Region]:
        for y in self._rows:
            height = min(self._rows.step, self._height - y)
            for x in self._columns:
                yield Region(x, y, min(self._columns.step, self._width - x), height)


def _step(length: int, tile_size: int) -> int:
    count = -(-length // tile_size)
    return -(-length // (count * _ALIGNMENT)) * _ALIGNMENT
