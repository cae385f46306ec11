"""Pictures as the lossy kernels read them, and the pixels in which two of them differ.

A *plane* is a tile's picture, 1 for white, padded so that a vector may begin or end outside it.
A *root* is a block of the coarse grid. Its *cell* is its interior with its top and left sides, so
the cells hold all but the tile's last row and column, which are always exact.
"""

from typing import NamedTuple

import numpy as np

from streamcodec.images import Picture
from streamcodec.kernels import Array, Array2, inline, kernel
from streamcodec.kernels.vectors import load, lowest_one, to_bits
from streamcodec.modes.cutset.walk.choices import MILLION, in_millionths

BORDER = 8
_RIGHT_BORDER = BORDER + 32


class WrongPixels(NamedTuple):
    """Pixels, root after root."""

    points: Array  # each: y and x
    counts: Array  # for each root


class Cells:
    """The cells of a tile, and the planes that hold its pixels."""

    def __init__(self, picture: Picture, size: int) -> None:
        self.size = size
        self._height, self._width = picture.shape
        self._extents = [_extents(length - 1, size) for length in picture.shape]
        self.shape = len(self._extents[0]), len(self._extents[1])
        self.everywhere = np.ones(self.shape, bool)
        self.original = plane = self.new_plane()
        np.not_equal(picture.view(np.uint8), 0, inside(plane))  # Pillow's True is 255
        plane[:BORDER], plane[-BORDER:] = plane[BORDER], plane[-BORDER - 1]
        plane[:, :BORDER] = plane[:, BORDER, None]
        plane[:, -_RIGHT_BORDER:] = plane[:, -_RIGHT_BORDER - 1, None]

    def new_plane(self) -> Array:
        """A plane that is yet to be drawn on."""
        return np.empty((self._height + 2 * BORDER, BORDER + self._width + _RIGHT_BORDER), np.int8)

    def error_limits(self, threshold: float) -> Array:
        """How many pixels of each cell may be wrong."""
        areas = np.multiply.outer(*self._extents)
        return np.asarray(areas * in_millionths(threshold) // MILLION)

    def differences(self, one: Array, other: Array, roots: Array | None = None) -> WrongPixels:
        """Compare two planes, in the cells that `roots` marks or else in all."""
        points, counts = np.empty((one.size, 2), np.int32), np.zeros(self.shape, np.int64)
        roots = self.everywhere if roots is None else roots
        count = _list_differences(one, other, self.size, roots, points, counts)
        return WrongPixels(points[:count].copy(), counts)


def inside(plane: Array) -> Picture:
    """A plane without its margin."""
    return plane[BORDER:-BORDER, BORDER:-_RIGHT_BORDER].view(bool)


def _extents(length: int, size: int) -> Array:
    return np.minimum(length - np.arange(0, max(length, 1), size), size)


@inline
def cell_of(plane: Array, size: int, row: int, column: int) -> tuple[int, int, int]:
    """Where a cell begins in the flat plane, its height, and a bit for each of its columns."""
    height = min(size, plane.shape[0] - 2 * BORDER - 1 - row * size)
    width = min(size, plane.shape[1] - BORDER - _RIGHT_BORDER - 1 - column * size)
    return (row * size + BORDER) * plane.shape[1] + column * size + BORDER, height, (1 << width) - 1


@kernel
def _list_differences(
    one: Array2[np.int8],
    other: Array2[np.int8],
    size: int,
    roots: Array2[np.bool_],
    points: Array2[np.int32],
    counts: Array2[np.int64],
) -> int:
    count = 0
    for row in range(roots.shape[0]):
        for column in range(roots.shape[1]):
            start, height, columns = cell_of(one, size, row, column)
            before = count
            for y in range(height * roots[row, column]):
                place = start + y * one.shape[1]
                unlike = to_bits(load(one, place, 32) ^ load(other, place, 32)) & columns
                while unlike:
                    points[count, 0] = row * size + y
                    points[count, 1] = column * size + lowest_one(unlike)
                    unlike &= unlike - 1
                    count += 1
            counts[row, column] = count - before
    return count
