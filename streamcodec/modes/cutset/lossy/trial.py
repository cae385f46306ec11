"""A coded tile whose picture can be repaired in place, to learn which splits to code the next time.

What a decoder draws depends on the cutset alone, not on the order in which it came. So a leaf is
split by walking its level again with nothing else open, and the bytes of that are thrown away.
"""

import numpy as np

from streamcodec.kernels import Array, Array1, Array2, kernel
from streamcodec.kernels.records import by_reference
from streamcodec.modes.cutset.coders import Policy, TileEncoder
from streamcodec.modes.cutset.grid import MARGIN, OPEN, RUNS, SPLIT, WANTED, CutsetTile, leaf_at
from streamcodec.modes.cutset.lossy.planes import BORDER, Cells, inside
from streamcodec.modes.cutset.preamble import Preamble
from streamcodec.modes.cutset.walk.levels import walk_level


class TrialEncoding(TileEncoder):
    """Codes a plane at once. Repairing brings the picture closer to the plane `target`."""

    def __init__(
        self, preamble: Preamble, cells: Cells, source: Array, policy: Policy, target: Array
    ) -> None:
        super().__init__(preamble.header, inside(source), policy, preamble.guide)
        self.cells, self.target = cells, target
        self.levels = list(self.payloads())
        self.is_repaired = False
        self._plane = cells.new_plane()

    def drawing(self, smooth: bool, roots: Array | None = None) -> Array:
        """Draw over the last drawing, and smooth only the `roots`, if any are marked."""
        tile = self.tile
        if smooth and roots is not None and not roots.all():
            self.tile = tile._replace(states=tile.states & ~RUNS)
            _copy_states(tile.states, self.tile.states, tile.grids, roots)
        self.draw(inside(self._plane), smooth)
        self.tile = tile
        return self._plane

    def leaves_to_blame(self, points: Array) -> Array:
        """For each pixel that is drawn wrong, the slot of the leaf to blame, and its level."""
        leaves = np.empty((len(points), 2), np.int64)
        _blame(self.tile, self.target, points, leaves)
        return leaves

    def repair(self, points: Array) -> Array:
        """Split the leaves that draw these pixels wrong, and return the roots that hold them."""
        if not self.is_repaired:
            self.tile = self.tile._replace(rd_thresholds=np.zeros(0, np.int16))
            self.is_repaired = True
        tile, (slots, levels) = self.tile, self.leaves_to_blame(points).T
        is_fine = levels == len(tile.grids) - 1
        tile.states[slots] |= np.where(is_fine, SPLIT, OPEN | WANTED).astype(np.int8)
        if is_fine.any():  # these pixels were flipped to save bits, or are specks
            fine = tuple(points[is_fine].T)
            self.pixels(tile.canvas)[fine] = inside(self.target)[fine] == tile.walk.white_ink
        for level in range(levels.min(), len(tile.grids) * (not is_fine.all())):
            tile.walk.level = level
            walk_level(tile, True, 0, True)
        roots = np.zeros(self.cells.shape, bool)
        roots[tuple((points // self.cells.size).T)] = True
        return roots

    def source_and_policy(self) -> tuple[Array, Policy]:
        """The source and the policy that code the present picture, with no bit flipped."""
        tile, source = self.tile, self.target
        if tile.walk.pixel_rd_threshold:
            wrong = self.cells.differences(self.drawing(smooth=False), source).points
            source = source.copy()
            is_fine = self.leaves_to_blame(wrong)[:, 1] == len(tile.grids) - 1
            inside(source)[tuple(wrong[is_fine].T)] ^= True
        implied = int(tile.walk.implied_sizes)
        pixel_rd_threshold = int(tile.walk.pixel_rd_threshold)
        return source, Policy(
            1.0, implied, tile.states & SPLIT != 0, pixel_rd_threshold=pixel_rd_threshold
        )


@kernel
def _copy_states(
    states: Array1[np.int8], copy: Array1[np.int8], grids: Array2[np.int64], roots: Array2[np.bool_]
) -> None:
    """Copy the states of the marked roots and of their blocks, but for the finest."""
    for level in range(len(grids) - 1):
        for row in range(grids[level, 1]):
            start = grids[level, 0] + row * (grids[level, 2] + 2)
            for root in range(roots.shape[1]):
                if roots[row >> level, root]:
                    for column in range(root << level, min(root + 1 << level, grids[level, 2])):
                        copy[start + column] = states[start + column]


@kernel
def _blame(
    whole_tile: CutsetTile,
    target: Array2[np.int8],
    points: Array2[np.int32],
    leaves: Array2[np.int64],
) -> None:
    """A pixel that only smoothing spoils may be the doing of any mixed leaf that it touches."""
    tile = by_reference(whole_tile)
    for index in range(len(points)):
        y, x = points[index, 0], points[index, 1]
        ink = tile.canvas[(y + MARGIN) * tile.walk.stride + x + MARGIN]
        is_spoilt = (ink == tile.walk.white_ink) == target[y + BORDER, x + BORDER]
        for side in range(4 if is_spoilt else 1):
            leaf = leaf_at(tile, x - (side & 1), y - (side >> 1))
            leaves[index, 0], leaves[index, 1] = leaf.slot, leaf.level
            if tile.states[leaf.slot] & RUNS and not tile.states[leaf.slot] & SPLIT:
                break
