"""Blurred glyphs, moved by a fraction of a pixel so that their centres of mass coincide.

Two prints of a letter differ all along their edges, by noise and by where the scanner's grid
fell. Blurring and centring take most of that away, and leave what tells two letters apart.
"""

import numpy as np

from streamcodec.kernels import Array, inline, routine
from streamcodec.kernels.vectors import Vector, convert, dot_pairs, load, splat, store, total
from streamcodec.modes.text.analysis.components import FINE, MAX_GLYPH_SIDE, Component

LANES, PAIRS = 16, 8
BLUR_RADIUS = 3  # of the blur, in pixels
PITCH = 2 * MAX_GLYPH_SIDE + 6 * LANES  # of the canvas, which is square
MIDDLE = (PITCH + 1) * (PITCH // 2)  # the place on it of a centre of mass
BLACK = 256  # the value amid solid ink
_SIGMA = 0.9
_TAPS = 2 * BLUR_RADIUS


def _filters() -> Array:
    """For each fraction, the weights of the pixels from 2 before to 3 after; they sum to 128."""
    distances = np.arange(1 - BLUR_RADIUS, BLUR_RADIUS + 1) - np.arange(FINE)[:, None] / FINE
    bell = np.cumsum(np.exp(-0.5 * (distances / _SIGMA) ** 2), axis=1)
    return np.array(np.diff(np.rint(128 * bell / bell[:, -1:]), prepend=0), np.int16)


_FILTERS = _filters()


def new_canvas() -> Array:
    """A blank plane for `blur`, and after it another as working space."""
    return np.zeros(2 * PITCH * PITCH, np.int16)


@routine
def blur(glyph: Component, atlas: Array, canvas: Array) -> None:
    """Draw a glyph, blurred, about the middle of a blank canvas."""
    corner, work = _corner(glyph), PITCH * PITCH
    across, down = _FILTERS[glyph.centre_x % FINE], _FILTERS[glyph.centre_y % FINE]
    for y in range(glyph.height):
        row = corner + y * PITCH
        for x in range(0, glyph.width, LANES):
            pixels = load(atlas, glyph.start + y * glyph.width + x, LANES)
            store(canvas, row + x, convert(pixels, np.int16))
        store(canvas, row + glyph.width, splat(0, np.int16, LANES))
    for y in range(glyph.height):
        for x in range(-BLUR_RADIUS, glyph.width + BLUR_RADIUS, LANES):
            place = corner + y * PITCH + x
            store(canvas, work + place, _filtered(canvas, place, 1, across))
    for y in range(-BLUR_RADIUS, glyph.height + BLUR_RADIUS):
        for x in range(-BLUR_RADIUS, glyph.width + BLUR_RADIUS, LANES):
            place = corner + y * PITCH + x
            store(canvas, place, _filtered(canvas, work + place, PITCH, down) >> 6)


@routine
def erase(glyph: Component, canvas: Array) -> None:
    """Make the canvas blank again after `blur`."""
    for y in range(-BLUR_RADIUS, glyph.height + BLUR_RADIUS):
        for x in range(-BLUR_RADIUS, glyph.width + BLUR_RADIUS, LANES):
            place = _corner(glyph) + y * PITCH + x
            store(canvas, place, splat(0, np.int16, LANES))
            store(canvas, PITCH * PITCH + place, splat(0, np.int16, LANES))


@routine
def outline(canvas: Array, glyph: Component) -> int:
    """The squared distance by which a shift of one pixel each way would move a glyph."""
    corner, result = window(glyph), 0
    for y in range(glyph.height + 2 * BLUR_RADIUS):
        for x in range(0, glyph.width + 2 * BLUR_RADIUS, LANES):
            place = corner + y * PITCH + x
            here = load(canvas, place, LANES)
            across = here - load(canvas, place + 1, LANES)
            down = here - load(canvas, place + PITCH, LANES)
            result += total(dot_pairs(across, across) + dot_pairs(down, down))
    return result


@inline
def window(glyph: Component) -> int:
    """The place on the canvas of the top left corner of all that a glyph can touch."""
    return _corner(glyph) - BLUR_RADIUS * PITCH - BLUR_RADIUS


@inline
def _corner(glyph: Component) -> int:
    return MIDDLE - glyph.centre_y // FINE * PITCH - glyph.centre_x // FINE


@inline
def _filtered(canvas: Array, place: int, step: int, weights: Array) -> Vector:
    result = splat(0, np.int16, LANES)
    for tap in range(_TAPS):
        result += load(canvas, place + (tap + 1 - BLUR_RADIUS) * step, LANES) * weights[tap]
    return result
