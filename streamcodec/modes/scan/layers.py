"""A page as layers: ink over paper, each smaller than the page, and a mask between them."""

from typing import NamedTuple

import numpy as np

from streamcodec.images import Picture
from streamcodec.kernels import Array, Array1, Array2, Array3, inline, kernel
from streamcodec.modes.gray.distribution import widen
from streamcodec.modes.scan.blend import OPAQUE

_STEPS = 16  # places between two pixels of a layer


class Layer(NamedTuple):
    """A picture of (rows, columns, channels), whose pixels stand for squares of the page.

    The squares begin at the tile's corner, so the last ones may reach over its edges.
    """

    picture: Picture
    reduction: int  # the side of a square

    def enlarged(self, height: int, width: int) -> Picture:
        """At the page's size, by linear interpolation between the middles of the squares."""
        result = np.empty((height, width, self.picture.shape[2]), np.uint8)
        rows = np.empty((2, result[0].size), np.uint16)
        picture, places = np.ascontiguousarray(self.picture), self._places
        _enlarge(picture, places(0, height), places(1, width), rows, result.reshape(height, -1))
        return result

    def _places(self, axis: int, length: int) -> Array:
        places = (_STEPS * (2 * np.arange(length) + 1) + self.reduction) // (2 * self.reduction)
        clipped: Array = (places - _STEPS // 2).clip(0, _STEPS * (self.picture.shape[axis] - 1))
        return clipped


class TileLayers(NamedTuple):
    """What a tile's reading copy is made of. A tile without a mask has only its paper."""

    paper: Layer
    ink: Layer | None = None
    mask: Picture | None = None  # True for ink
    opacities: Array | None = None  # the mask with soft edges, for `compose`


def reduced_shape(shape: tuple[int, ...], reduction: int) -> tuple[int, int, int]:
    """The shape of a layer's picture."""
    return -(-shape[0] // reduction), -(-shape[1] // reduction), shape[2]


def compose(paper: Picture, ink: Picture, opacities: Array) -> Picture:
    """Lay enlarged ink over enlarged paper."""
    page = paper.copy()
    _lay_over(page, ink, opacities)
    return page


@kernel
def _lay_over(page: Array3[np.uint8], ink: Array3[np.uint8], opacities: Array2[np.int16]) -> None:
    for y in range(len(page)):
        for x in range(page.shape[1]):
            opacity = widen(opacities[y, x])
            if opacity:
                for channel in range(page.shape[2]):
                    paper = widen(page[y, x, channel])
                    change = (widen(ink[y, x, channel]) - paper) * opacity + OPAQUE // 2 >> 8
                    page[y, x, channel] = min(max(paper + change, 0), 255)


@kernel
def _enlarge(
    picture: Array3[np.uint8],
    downs: Array1[np.int64],
    acrosses: Array1[np.int64],
    widened: Array2[np.uint16],
    into: Array2[np.uint8],
) -> None:
    """`widened` holds the two rows of `picture` that are in use, the even one first."""
    ready = 0
    for y in range(len(into)):
        row, share = downs[y] // _STEPS, downs[y] % _STEPS
        while ready <= row + 1:
            _widen(picture[min(ready, len(picture) - 1)], acrosses, widened[ready % 2])
            ready += 1
        _interpolate(widened[row % 2], widened[1 - row % 2], share, into[y])


@inline
def _widen(row: Array, places: Array, into: Array) -> None:
    channels = row.shape[1]
    for x in range(len(places)):
        left, share = places[x] >> 4, places[x] & _STEPS - 1
        right = left + (share > 0)
        for channel in range(channels):
            value = (_STEPS - share) * row[left, channel] + share * row[right, channel]
            into[x * channels + channel] = value


@inline
def _interpolate(upper: Array, lower: Array, share: int, into: Array) -> None:
    for place in range(len(into)):
        into[place] = (_STEPS - share) * upper[place] + share * lower[place] + 128 >> 8
