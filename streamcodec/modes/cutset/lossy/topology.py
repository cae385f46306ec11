"""Where a drawing's components or holes differ from the original's.

Black is 8-connected and white 4-connected. A pixel is *simple* if flipping it makes, merges, parts
and removes nothing. Two pictures have the same topology if simple flips lead from one to the
other, and the pixels at which such flips get stuck show where they differ.
"""

import numpy as np

from streamcodec.kernels import Array, Array2, inline, kernel
from streamcodec.modes.cutset.lossy.planes import BORDER

_SIDES, _RING = 0b010_101_010, 0b111_101_111  # of a 3x3 window
_PENDING = 2  # marks a pixel that is not anchored yet


def _simple_windows() -> Array:
    """For each 3x3 window of white bits, whether the connectivity number of its centre is 1."""
    ring = np.arange(512) >> np.array([[1], [2], [5], [8], [7], [6], [3], [0]]) & 1
    sides, corners = ring[::2], ring[1::2]
    return np.asarray((sides - sides * corners * np.roll(sides, -1, 0)).sum(0) == 1)


IS_SIMPLE = _simple_windows()
_SIMPLE_FLIPS, _DRAWN_ANCHORS, _TRUE_ANCHORS = range(3)


def topology_violations(drawing: Array, original: Array, wrong: Array) -> Array:
    """Of a plane's wrong pixels, none of which is on its edge, those that change its topology.

    Failing any, those of components and holes, of either plane, that lie wholly off their place.
    """
    points = wrong.copy()
    return points[: _find_violations(drawing, original, points)]


@kernel
def _find_violations(
    drawing: Array2[np.int8], original: Array2[np.int8], points: Array2[np.int32]
) -> int:
    """Bring the pixels to blame to the front, and return their number."""
    for task in range(3):
        plane = original if task == _TRUE_ANCHORS else drawing
        for index in range(len(points)):
            plane[points[index, 0] + BORDER, points[index, 1] + BORDER] |= _PENDING
        left, before = len(points), -1
        while left != before:
            before = left
            for index in range(before - 1, -1, -1):
                y, x = points[index, 0], points[index, 1]
                if _resolves(plane, y + BORDER, x + BORDER, task):
                    left -= 1
                    points[index, 0], points[index, 1] = points[left, 0], points[left, 1]
                    points[left, 0], points[left, 1] = y, x
        for index in range(len(points)):  # leave both planes as they were
            y, x = points[index, 0] + BORDER, points[index, 1] + BORDER
            original[y, x] &= 1
            drawing[y, x] = original[y, x] ^ 1
        if left:
            return left
    return 0


@inline
def _resolves(plane: Array, y: int, x: int, task: int) -> bool:
    """Flip a simple pixel, or anchor one that touches a right or anchored pixel of its colour."""
    colour, white, anchors = plane[y, x] & 1, 0, 0
    for bit in range(9):
        pixel = plane[y - 1 + bit // 3, x - 1 + bit % 3]
        white |= (pixel & 1) << bit
        anchors |= (pixel == colour) << bit
    if task == _SIMPLE_FLIPS:
        plane[y, x] ^= IS_SIMPLE[white]
        return bool(IS_SIMPLE[white])
    is_anchored = anchors & (_SIDES if colour else _RING) != 0
    plane[y, x] ^= _PENDING * is_anchored
    return bool(is_anchored)
