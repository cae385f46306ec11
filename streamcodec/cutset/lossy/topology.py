"""Where a picture's components or holes differ from the original's.

Black is 8-connected and white 4-connected. A pixel is *simple* if flipping it makes, merges, parts
and removes nothing. Two pictures have the same topology if simple flips lead from one to the
other, and the pixels at which such flips get stuck show where they differ.
"""

import numpy as np
from scipy import ndimage

from streamcodec.jit import Array, kernel
from streamcodec.modes import Picture

_EIGHT = np.ones((3, 3), bool)


def _simple_windows() -> Array:
    """For each 3x3 window of white bits, whether the connectivity number of its centre is 1."""
    ring = np.arange(512) >> np.array([[1], [2], [5], [8], [7], [6], [3], [0]]) & 1
    sides, corners = ring[::2], ring[1::2]
    return np.asarray((sides - sides * corners * np.roll(sides, -1, 0)).sum(0) == 1)


_IS_SIMPLE = _simple_windows()


@kernel
def _undo_simple_errors(white: Array, places: Array, stride: int) -> int:
    """Flip wrong pixels for as long as one is simple. Return how many stay first in `places`."""
    left, before = len(places), -1
    while left != before:
        before, left = left, 0
        for index in range(before):
            place, window = places[index], 0
            for bit in range(9):
                window |= white[place + (bit // 3 - 1) * stride + bit % 3 - 1] << bit
            if _IS_SIMPLE[window]:
                white[place] ^= 1
            else:
                places[left] = place
                left += 1
    return left


def breaches(drawn: Picture, original: Picture) -> Array:
    """The wrong pixels to blame for a change of topology. The edges of both must agree."""
    places = np.flatnonzero(drawn != original)
    stuck = _undo_simple_errors(drawn.astype(np.int8).ravel(), places, drawn.shape[1])
    blamed = np.zeros(drawn.shape, bool)
    blamed.flat[places[:stuck]] = True
    return blamed


def strays(drawn: Picture, original: Picture) -> Array:
    """The components and holes, of either picture, that have moved wholly off their place."""
    blamed, is_right = np.zeros(drawn.shape, bool), drawn == original
    for picture in (drawn, original):
        for pixels, structure in ((picture, None), (~picture, _EIGHT)):
            labels, count = ndimage.label(pixels, structure)
            is_stray = np.ones(count + 1, bool)
            is_stray[0] = is_stray[labels[is_right]] = False
            if is_stray.any():
                blamed |= is_stray[labels]
    return blamed
