"""The pixels that a prediction looks at. A *tap* is (down, right) from the pixel being coded.

On an even lattice, the four nearest pixels of coarser lattices, its *parents*, lie along the
axes; on an odd one, along the diagonals. *Siblings* belong to the same lattice, and *children*
to the next finer one.
"""

from typing import Annotated

import numpy as np

from streamcodec.kernels import Array, inline, routine
from streamcodec.kernels.vectors import Vector, convert, dot_pairs, gather, load, load_pair, store

VALUE_TAPS, TAPS = 16, 24
STRIP = 16  # so many pixels of a row are predicted at once, one in each lane of a vector
_SPAN = 2 * STRIP

# In half steps. No tap is a sibling to the left, so the pixels of a row do not wait for each other.
_AXIAL = (
    *((0, -2), (-2, 0), (0, 2), (2, 0)),  # the estimates of the parents,
    *((-2, -4), (-4, -2), (-4, 2), (-2, 4), (2, 4), (4, 2), (4, -2), (2, -4)),  # the ring beyond,
    *((-2, -2), (-2, 2), (-4, 0), (-2, -6)),  # and siblings above
    *((0, 0), (-2, -2), (-2, 2), (-4, 0)),  # the residuals of the pixel, of siblings above,
    *((-1, -1), (-1, 1), (1, 1), (1, -1)),  # and of the children
)
_DIAGONAL = (
    *((-2, -2), (-2, 2), (2, 2), (2, -2)),
    *((-2, -6), (-6, -2), (-6, 2), (-2, 6), (2, 6), (6, 2), (6, -2), (2, -6)),
    *((-4, -4), (-4, 4), (-4, 0), (-8, 0)),
    *((0, 0), (-4, -4), (-4, 4), (-4, 0)),
    *((0, -2), (-2, 0), (0, 2), (2, 0)),
)
_FINEST = (*_AXIAL[:-4], (0, -2), (0, 2), (2, -2), (2, 2))  # lattice 0 has no children
_HALF_STEPS = np.array([_FINEST, _DIAGONAL, _AXIAL])


class Strip:
    """The pixels of a lattice that are being coded, and their taps in pixels."""

    width: int  # of the tile
    height: int
    spacing: int  # from one pixel of the strip to the next
    x: int  # the first pixel
    y: int
    down: Annotated[Array, np.int64, TAPS]
    right: Annotated[Array, np.int64, TAPS]
    offsets: Annotated[Array, np.int64, STRIP]  # multiples of the spacing
    patched: Annotated[Array, np.int32, STRIP]
    first_of_two: Annotated[Array, np.int16, 2]  # 1 and 0; as constants they compile to shuffles


@routine
def enter_lattice(strip: Strip, lattice: int) -> None:
    """Move to the first strip of a lattice."""
    step = 1 << lattice // 2  # from a pixel to its parents, along an axis
    strip.spacing, strip.x, strip.y = 2 * step, step, step * (lattice % 2)
    strip.first_of_two[0] = 1
    kind = 2 - lattice % 2 if lattice else 0
    for tap in range(TAPS):
        strip.down[tap] = _HALF_STEPS[kind, tap, 0] * step // 2
        strip.right[tap] = _HALF_STEPS[kind, tap, 1] * step // 2
    for lane in range(STRIP):
        strip.offsets[lane] = lane * strip.spacing


@inline
def advance(strip: Strip, lattice: int) -> None:
    """Move to the next strip in raster order."""
    step = strip.spacing // 2
    strip.x += STRIP * strip.spacing
    if strip.x >= strip.width:
        strip.y += strip.spacing if lattice % 2 else step
        strip.x = step if lattice % 2 else step - (strip.y & step)


@inline
def strip_length(strip: Strip) -> int:
    """How many of the strip's pixels lie inside the tile."""
    return min(-((strip.x - strip.width) // strip.spacing), STRIP)


@inline
def inside_parent(strip: Strip) -> int:
    """A parent that is inside the tile for every pixel of the row."""
    return int(strip.down[0] == 0 and strip.x % strip.spacing == 0)


@inline
def is_far_from_edges(strip: Strip) -> bool:
    """Whether every tap of every lane is sure to be inside the tile."""
    reach = 2 * strip.spacing
    last_x = strip.width - STRIP * strip.spacing - reach
    return reach <= strip.x <= last_x and reach <= strip.y < strip.height - reach


@inline
def read_tap(plane: Array, strip: Strip, tap: int, fallback: Vector, is_inner: bool) -> Vector:
    """One tap for each pixel of the strip, with `fallback` where it is outside the tile."""
    x, y = strip.x + strip.right[tap], strip.y + strip.down[tap]
    start = y * strip.width + x
    if not is_inner:
        if not 0 <= y < strip.height:
            return fallback
        if not 0 <= x <= strip.width - STRIP * strip.spacing:
            store(strip.patched, 0, fallback)
            _read_inside(plane, strip, x, start)
            return load(strip.patched, 0, STRIP)
    if strip.spacing == 2:  # true of three pixels in four, so it pays to load them in one piece
        return dot_pairs(load(plane, start, _SPAN), load_pair(strip.first_of_two, 0, _SPAN))
    return convert(gather(plane, start, strip.offsets, STRIP), np.int32)


@inline
def _read_inside(plane: Array, strip: Strip, x: int, start: int) -> None:
    for lane in range(STRIP):
        if 0 <= x + strip.offsets[lane] < strip.width:
            strip.patched[lane] = plane[start + strip.offsets[lane]]
