"""The quadtree of a tile as numpy sees it, for an encoder that plans its splits.

A *tree array* has one element for each block of every level, laid out as the states. A block's
*cell* is its interior with its top and left sides, so the cells of a level tile the picture.
"""

import numpy as np

from streamcodec.kernels import Array
from streamcodec.modes.cutset.grid import SPLIT, CutsetTile
from streamcodec.modes.cutset.walk.choices import MILLION, in_millionths


class Quadtree:
    """The shape of a tile's tree arrays."""

    def __init__(self, tile: CutsetTile) -> None:
        self._grids, self._length = tile.grids.tolist(), len(tile.states)
        self._width, self._height = int(tile.walk.width) - 1, int(tile.walk.height) - 1
        self.sizes = [int(tile.walk.block_size) >> level for level in range(len(self._grids))]

    def zeros(self, kind: type) -> Array:
        """A new tree array."""
        return np.zeros(self._length, kind)

    def grid(self, tree: Array, level: int) -> Array:
        """One level of a tree array, as a view with rows and columns."""
        start, rows, columns = self._grids[level]
        return tree[start : start + rows * (columns + 2)].reshape(rows, -1)[:, :columns]

    def count(self, marked: Array) -> Array:
        """How many pixels of each cell are set in a picture."""
        _, rows, columns = self._grids[0]
        sums = np.zeros((rows * self.sizes[0], columns * self.sizes[0]), np.uint8)
        sums[: self._height, : self._width] = marked[: self._height, : self._width]
        tree = self.zeros(np.int16)
        for level in reversed(range(len(self.sizes))):
            sums = np.add(sums[::2], sums[1::2], dtype=np.int16)
            sums = sums[:, ::2] + sums[:, 1::2]
            grid = self.grid(tree, level)
            grid[:] = sums[: grid.shape[0], : grid.shape[1]]
        return tree

    def error_limits(self, threshold: float) -> Array:
        """How many pixels of each cell may be wrong."""
        areas = self.count(np.broadcast_to(True, (self._height, self._width)))
        return areas.astype(np.int32) * in_millionths(threshold) // MILLION

    def leaves(self, states: Array) -> Array:
        """Which blocks exist and are not split."""
        is_split, exists = states & SPLIT != 0, self.zeros(bool)
        self.grid(exists, 0)[:] = True
        for level in range(1, len(self.sizes)):
            grid = self.grid(exists, level)
            grid[:] = _doubled(self.grid(is_split, level - 1), grid.shape)
        return np.asarray(exists & ~is_split)

    def most(self, values: Array) -> Array:
        """For each block of the coarse grid, the largest value of it and all blocks within it."""
        _, rows, columns = self._grids[0]
        largest = np.zeros((rows, columns), values.dtype)
        for level in range(len(self.sizes)):
            grid, side = self.grid(values, level), 1 << level
            padded = np.zeros((rows * side, columns * side), values.dtype)
            padded[: grid.shape[0], : grid.shape[1]] = grid
            within = padded.reshape(rows, side, -1).max(1).reshape(rows, columns, side).max(2)
            largest = np.maximum(largest, within)
        return largest

    def spread(self, coarse: Array) -> Array:
        """A tree array in which each block has the value of the coarse block that it lies in."""
        tree = self.zeros(coarse.dtype.type)
        self.grid(tree, 0)[:] = coarse
        for level in range(1, len(self.sizes)):
            grid = self.grid(tree, level)
            grid[:] = _doubled(self.grid(tree, level - 1), grid.shape)
        return tree


def _doubled(grid: Array, shape: tuple[int, ...]) -> Array:
    return grid.repeat(2, 1)[:, : shape[1]].repeat(2, 0)[: shape[0]]
