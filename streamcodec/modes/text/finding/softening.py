"""Blurred glyphs, moved by a fraction of a pixel so that their centres of mass coincide.

Two prints of a letter differ all along their edges, by noise and by where the scanner's grid
fell. Blurring and centring take most of that away, and leave what tells two letters apart.
"""

import numpy as np

from streamcodec.jit import Array, inline, routine
from streamcodec.jit.vectors import Vector, convert, dot_pairs, load, splat, store, total
from streamcodec.modes.text.finding.components import FINE, LARGEST, Component

LANES, PAIRS = 16, 8
REACH = 3  # of the blur, in pixels
PITCH = 2 * LARGEST + 6 * LANES  # of the easel, which is square
MIDDLE = (PITCH + 1) * (PITCH // 2)  # the place on it of a centre of mass
BLACK = 256  # the value amid solid ink
_SIGMA = 0.9
_TAPS = 2 * REACH


def _filters() -> Array:
    """For each fraction, the weights of the pixels from 2 before to 3 after; they sum to 128."""
    distances = np.arange(1 - REACH, REACH + 1) - np.arange(FINE)[:, None] / FINE
    bell = np.cumsum(np.exp(-0.5 * (distances / _SIGMA) ** 2), axis=1)
    return np.array(np.diff(np.rint(128 * bell / bell[:, -1:]), prepend=0), np.int16)


_FILTERS = _filters()


def new_easel() -> Array:
    """A blank plane for `soften`, and after it another as working space."""
    return np.zeros(2 * PITCH * PITCH, np.int16)


@routine
def soften(glyph: Component, pool: Array, easel: Array) -> None:
    """Draw a glyph, blurred, about the middle of a blank easel."""
    corner, work = _corner(glyph), PITCH * PITCH
    across, down = _FILTERS[glyph.centre_x % FINE], _FILTERS[glyph.centre_y % FINE]
    for y in range(glyph.height):
        row = corner + y * PITCH
        for x in range(0, glyph.width, LANES):
            pixels = load(pool, glyph.start + y * glyph.width + x, LANES)
            store(easel, row + x, convert(pixels, np.int16))
        store(easel, row + glyph.width, splat(0, np.int16, LANES))
    for y in range(glyph.height):
        for x in range(-REACH, glyph.width + REACH, LANES):
            place = corner + y * PITCH + x
            store(easel, work + place, _filtered(easel, place, 1, across))
    for y in range(-REACH, glyph.height + REACH):
        for x in range(-REACH, glyph.width + REACH, LANES):
            place = corner + y * PITCH + x
            store(easel, place, _filtered(easel, work + place, PITCH, down) >> 6)


@routine
def wipe(glyph: Component, easel: Array) -> None:
    """Make the easel blank again after `soften`."""
    for y in range(-REACH, glyph.height + REACH):
        for x in range(-REACH, glyph.width + REACH, LANES):
            place = _corner(glyph) + y * PITCH + x
            store(easel, place, splat(0, np.int16, LANES))
            store(easel, PITCH * PITCH + place, splat(0, np.int16, LANES))


@routine
def outline(easel: Array, glyph: Component) -> int:
    """The squared distance by which a shift of one pixel each way would move a glyph."""
    corner, result = window(glyph), 0
    for y in range(glyph.height + 2 * REACH):
        for x in range(0, glyph.width + 2 * REACH, LANES):
            place = corner + y * PITCH + x
            here = load(easel, place, LANES)
            across = here - load(easel, place + 1, LANES)
            down = here - load(easel, place + PITCH, LANES)
            result += total(dot_pairs(across, across) + dot_pairs(down, down))
    return result


@inline
def window(glyph: Component) -> int:
    """The place on the easel of the top left corner of all that a glyph can touch."""
    return _corner(glyph) - REACH * PITCH - REACH


@inline
def _corner(glyph: Component) -> int:
    return MIDDLE - glyph.centre_y // FINE * PITCH - glyph.centre_x // FINE


@inline
def _filtered(easel: Array, place: int, step: int, weights: Array) -> Vector:
    result = splat(0, np.int16, LANES)
    for tap in range(_TAPS):
        result += load(easel, place + (tap + 1 - REACH) * step, LANES) * weights[tap]
    return result
