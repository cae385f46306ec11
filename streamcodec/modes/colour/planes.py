"""One channel of a picture: a gray tile that is predicted from other planes too.

Its estimates hold the pixel less an *offset*. That is the guide, if there is one, plus the estimate
of the first reference. So red is held as red less green, and gains from every later bit of green.
"""

from typing import NamedTuple

import numpy as np

from streamcodec.entropy.payload import PayloadCoder
from streamcodec.entropy.range_coder import Coder
from streamcodec.images import Picture
from streamcodec.kernels import Array, Array1, Array2, inline, kernel, routine
from streamcodec.kernels.records import by_reference
from streamcodec.kernels.vectors import Vector, load, splat, store
from streamcodec.modes.colour.schedule import Shape
from streamcodec.modes.gray.coders import new_tile, start_preview
from streamcodec.modes.gray.distribution import UNIT, UNIT_BITS, widen
from streamcodec.modes.gray.field import Estimates, absolute, add_input
from streamcodec.modes.gray.passes import GrayTile, walk_passes
from streamcodec.modes.gray.taps import (
    STRIP,
    VALUE_TAPS,
    Strip,
    inside_parent,
    is_far_from_edges,
    read_tap,
)

_NO_ESTIMATES = Estimates(*np.zeros((3, 0), np.int16))
_OWN_TAP = VALUE_TAPS  # the pixel itself


class Plane(NamedTuple):
    """A gray tile, and what else its pixels are predicted from. An array that it lacks is empty."""

    tile: GrayTile
    first: Estimates  # the references, which are earlier planes
    second: Estimates
    guide: Array1[np.int16]  # a prediction of the pixels, in units
    tolerance: Array1[np.uint8]  # how far an encoder may stray from each pixel of the source

    def estimates(self) -> Array:
        """The estimates of its pixels, in units."""
        parts = self.first.values, self.guide
        return sum((part for part in parts if len(part)), self.tile.estimates.values)

    @staticmethod
    @routine
    def add_inputs(plane: "Plane", tile: GrayTile) -> None:
        """Add the inputs from the references and the guide, and set the strip's offsets."""
        strip, into, offsets = tile.strip, tile.predictions, splat(0, np.int32, STRIP)
        if len(plane.first.values):
            offsets += _add_reference(plane.first, tile)
        if len(plane.second.values):
            _add_reference(plane.second, tile)
        if len(plane.guide):
            guide, detail = _read_detail(plane.guide, strip)
            base = load(into.centres, 0, STRIP)
            add_input(into, detail, absolute(detail))
            add_input(into, base, absolute(base))
            offsets += guide
        store(into.offsets, 0, offsets)

    @staticmethod
    @inline
    def target(plane: "Plane", tile: GrayTile, pixel: int, centre: int) -> int:
        """The level that an encoder codes: the likeliest one that the tolerance allows."""
        level = widen(tile.source[pixel])
        if not len(plane.tolerance):
            return level
        likeliest, tolerance = centre + UNIT // 2 >> UNIT_BITS, widen(plane.tolerance[pixel])
        level = min(max(likeliest, level - tolerance), level + tolerance)
        return min(max(level, widen(tile.lows[pixel])), widen(tile.highs[pixel]))


def new_plane(
    shape: Shape,
    preamble: Array,
    references: list[Plane],
    guide: Picture | None,
    source: Picture | None,
    tolerance: Array | None,
) -> Plane:
    """A plane before its first round. Only an encoder has a `source` and a `tolerance`."""
    tile = new_tile(shape[1], shape[0], preamble, source)
    first, second, *_ = *(plane.tile.estimates for plane in references), *[_NO_ESTIMATES] * 2
    units = np.zeros(0, np.int16) if guide is None else guide.ravel() * np.int16(UNIT)
    values = tile.estimates.values
    corner = values[0] - first.values[:1].sum() - units[:1].sum()
    values[:] = corner if guide is None else 0
    values[0] = corner
    return Plane(
        tile, first, second, units, np.zeros(0, np.uint8) if tolerance is None else tolerance
    )


def previewed(plane: Plane, earlier: list[Plane]) -> Plane:
    """A copy with its finer lattices predicted anew, from such copies of the `earlier` planes."""
    (tile, passes), idle = start_preview(plane.tile), PayloadCoder()
    first = earlier[0].tile.estimates if len(plane.first.values) else _NO_ESTIMATES
    second = earlier[1].tile.estimates if len(plane.second.values) else _NO_ESTIMATES
    copy = plane._replace(tile=tile, first=first, second=second)
    walk_plane(copy, passes, idle.coder, idle.data)
    return copy


@kernel
def walk_plane(
    whole_plane: Plane, passes: Array2[np.int64], coder: Coder, data: Array1[np.uint8]
) -> bool:
    """Go on with some passes of one plane, and return whether they are finished."""
    plane = by_reference(whole_plane)
    return walk_passes(plane.tile, plane, passes, coder, data)


@inline
def _add_reference(reference: Estimates, tile: GrayTile) -> Vector:
    """Add a reference's two inputs, and return its values."""
    values, detail = _read_detail(reference.values, tile.strip)
    add_input(tile.predictions, detail, absolute(detail))
    residuals = _read_own(reference.residuals, tile.strip)
    add_input(tile.predictions, residuals, _read_own(reference.deviations, tile.strip))
    return values


@inline
def _read_detail(values: Array, strip: Strip) -> tuple[Vector, Vector]:
    """The strip's values, and their *detail*: what they have over the mean of their parents."""
    is_inner, parents = is_far_from_edges(strip), splat(2, np.int32, STRIP)
    inside = read_tap(values, strip, inside_parent(strip), parents, is_inner)
    for tap in range(4):
        parents += read_tap(values, strip, tap, inside, is_inner)
    own = _read_own(values, strip)
    return own, own - (parents >> 2)


@inline
def _read_own(values: Array, strip: Strip) -> Vector:
    return read_tap(values, strip, _OWN_TAP, splat(0, np.int32, STRIP), is_far_from_edges(strip))
