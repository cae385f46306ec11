"""One plane of a picture: a gray tile that is predicted from other planes too.

Its estimates hold each pixel less an *offset*. That is the guide, if there is one, plus the
estimate of the base, if there is one. So red less green gains from every later bit of green.
"""

from typing import NamedTuple, cast

import numpy as np

from streamcodec.entropy.payload import PayloadCoder
from streamcodec.entropy.range_coder import Coder
from streamcodec.images import Picture
from streamcodec.kernels import Array, Array1, Array2, inline, kernel, routine
from streamcodec.kernels.records import by_reference
from streamcodec.kernels.vectors import Vector, load, splat, store
from streamcodec.modes.gray.coders import new_tile, start_preview
from streamcodec.modes.gray.distribution import MAX_SCALE, UNIT, UNIT_BITS, widen
from streamcodec.modes.gray.field import (
    INPUTS,
    ONE,
    Estimates,
    Field,
    Predictions,
    absolute,
    add_input,
    new_fields,
)
from streamcodec.modes.gray.passes import GrayWalk, walk_passes
from streamcodec.modes.gray.preamble import Palette, PreambleCoder
from streamcodec.modes.gray.schedule import Pass
from streamcodec.modes.gray.taps import (
    STRIP,
    VALUE_TAPS,
    Strip,
    inside_parent,
    is_far_from_edges,
    read_tap,
)

_NOTHING = np.zeros(0, np.int16)
_NO_ESTIMATES = Estimates(_NOTHING, _NOTHING, _NOTHING)
_OWN_TAP = VALUE_TAPS  # the pixel itself
_FINE_SPAN = 8  # a pass with a wider one shows little, so the field learns from it with caution
_MIN_ENERGY = 128
_MAX_DOUBT = 32  # levels


class Plane(NamedTuple):
    """The fields of a `GrayTile` with wider levels, and then more. What it lacks is empty."""

    walk: GrayWalk
    strip: Strip
    predictions: Predictions
    fields: Array1[Field]
    palette: Palette
    lows: Array1[np.int16]
    highs: Array1[np.int16]
    estimates: Estimates
    source: Array1[np.int16]
    first: Estimates  # the *references*, which are earlier planes
    second: Estimates
    has_base: bool  # the first reference is part of the offset
    guide: Array1[np.int16]  # a prediction of the pixels, in units
    tolerance: Array1[np.int16]  # how far an encoder may stray from each pixel of the source

    @staticmethod
    @routine
    def add_inputs(plane: "Plane") -> None:
        """Add the inputs from the references and the guide, and set the strip's offsets."""
        strip, into, offsets = plane.strip, plane.predictions, splat(0, np.int32, STRIP)
        # A weight for the pixel's own residual would feed on itself, and run away.
        store(into.signed, _OWN_TAP * STRIP, offsets)
        into.trains_all_rows = plane.walk.span <= _FINE_SPAN
        into.slowness = 1 if into.trains_all_rows else 2
        if len(plane.first.values):
            values = _add_reference(plane.first, strip, into)
            if plane.has_base:
                offsets += values
        if len(plane.second.values):
            _add_reference(plane.second, strip, into)
        if len(plane.guide):
            guide, detail = _read_detail(plane.guide, strip)
            parents = load(into.centres, 0, STRIP)
            add_input(into, detail, absolute(detail))
            add_input(into, parents, absolute(parents))
            offsets += guide
        store(into.offsets, 0, offsets)

    @staticmethod
    @inline
    def scale_at(plane: "Plane", lane: int, pixel: int) -> int:
        """A coarse pass's scale follows the surprise at the pixel before, which no tap sees."""
        scales = plane.predictions.scales
        if lane == 0 or plane.walk.span <= _FINE_SPAN:
            return widen(scales[lane])
        surprise = plane.estimates.deviations[pixel - plane.strip.spacing] - scales[lane - 1]
        scale = max(scales[lane] + (3 * surprise >> 4), scales[lane] + 1 >> 1)
        return widen(min(scale, MAX_SCALE))

    @staticmethod
    @inline
    def target(plane: "Plane", pixel: int, centre: int) -> int:
        """The level that an encoder codes: the likeliest one that the tolerance allows."""
        level = widen(plane.source[pixel])
        if not len(plane.tolerance):
            return level
        likeliest, tolerance = centre + UNIT // 2 >> UNIT_BITS, widen(plane.tolerance[pixel])
        level = min(max(likeliest, level - tolerance), level + tolerance)
        return min(max(level, widen(plane.lows[pixel])), widen(plane.highs[pixel]))

    @staticmethod
    @inline
    def bisected_span(scale: int) -> int:
        """A wider interval is narrowed to this before it is bisected, which saves decisions."""
        return 4 if scale < 16 else 8 if scale < 40 else 16 if scale < 80 else 64


def new_plane(
    shape: tuple[int, ...],
    preamble: PreambleCoder,
    references: list[Plane],
    has_base: bool,
    guide: Picture | None,
    source: Picture | None,
    tolerance: Array | None,
) -> Plane:
    """A plane before its first round. Only an encoder has a `source` and a `tolerance`."""
    plane = Plane(
        *new_tile(shape[1], shape[0], preamble, source, np.int16),
        *_estimates_of(references),
        has_base=has_base,
        guide=_NOTHING if guide is None else guide.ravel() * np.int16(UNIT),
        tolerance=_NOTHING if tolerance is None else tolerance,
    )
    plane.predictions.least_energy = _MIN_ENERGY
    values = plane.estimates.values
    corner = values[0] - sum(part[0] for part in _offsets(plane))
    values[:] = corner if guide is None else 0
    values[0] = corner
    if guide is not None:
        _expect_small_differences(plane.fields, INPUTS + 2 * len(references))
    return plane


def _expect_small_differences(fields: Array, detail: int) -> None:
    """An error of a guide is local: it spreads less on fine lattices, and not at all on others."""
    kept = np.array([[3], [3], [0], [0]])  # quarters
    fields["centre"] = fields["centre"] * kept // 4
    fields["centre"][:, detail + 1] = (kept[:, 0] - 4) * ONE // 4
    fields["scale"][:, detail] = ONE // 8


def ready_for(planes: list[Plane], number: int, each: Pass) -> None:
    """Prepare a plane for a pass. From the first fine one on, it does without its guide.

    The exact pixels are smoother than their difference from a guide, and so cost fewer bits.
    """
    plane = planes[number]
    if each.span > _FINE_SPAN or not len(plane.guide):
        return
    np.add(plane.estimates.values, plane.guide, out=plane.estimates.values)
    for other in planes:
        if number == 0 and other.has_base:  # its offsets must stay as they are
            np.subtract(other.guide, plane.guide, out=other.guide)
    planes[number] = plane._replace(guide=_NOTHING, fields=new_fields())


def previewed(plane: Plane, earlier: list[Plane]) -> Plane:
    """A copy with its finer lattices predicted anew, from such copies of the `earlier` planes."""
    first, second = _estimates_of(earlier if len(plane.first.values) else [])
    copy, passes = start_preview(plane._replace(first=first, second=second))
    idle = PayloadCoder()
    walk_plane(copy, passes, idle.coder, idle.data)
    return cast(Plane, copy)


def levels_of(plane: Plane) -> Array:
    """The level that is shown for each pixel."""
    estimates = sum(_offsets(plane), plane.estimates.values)
    levels = np.empty_like(estimates)
    width = int(plane.strip.width)
    _round_smoothly(estimates, plane.estimates.values, plane.lows, plane.highs, width, levels)
    return levels


def _offsets(plane: Plane) -> list[Array]:
    return [plane.first.values] * plane.has_base + [plane.guide] * (len(plane.guide) > 0)


def _estimates_of(references: list[Plane]) -> tuple[Estimates, Estimates]:
    first, second, *_ = *(plane.estimates for plane in references), _NO_ESTIMATES, _NO_ESTIMATES
    return first, second


@kernel
def walk_plane(
    plane: Plane, passes: Array2[np.int64], coder: Coder, data: Array1[np.uint8]
) -> bool:
    """Go on with some passes of one plane, and return whether they are finished."""
    return walk_passes(by_reference(plane), passes, coder, data)


@kernel
def _round_smoothly(
    estimates: Array1[np.int16],
    values: Array1[np.int16],
    lows: Array1[np.int16],
    highs: Array1[np.int16],
    width: int,
    levels: Array1[np.int16],
) -> None:
    """Move each estimate towards its four neighbours as far as it is in doubt, and round it.

    This softens the dots that the pixels of coarse lattices make.
    """
    for row in range(0, len(values), width):
        up, down = -min(width, row), min(width, len(values) - width - row)
        last = row + width - 1
        for pixel in range(row + 1, last):  # without the ends, this loop becomes vectors
            steps = up, down, -1, 1
            levels[pixel] = _smooth_level(estimates, values, lows, highs, pixel, steps)
        for pixel in row, last:
            steps = up, down, -int(pixel > row), int(pixel < last)
            levels[pixel] = _smooth_level(estimates, values, lows, highs, pixel, steps)


@inline
def _smooth_level(
    estimates: Array, values: Array, lows: Array, highs: Array, pixel: int, steps: tuple[int, ...]
) -> int:
    reach, pull = min(highs[pixel] - lows[pixel], _MAX_DOUBT) * (UNIT // 4), 0
    for step in steps:
        pull += min(max(values[pixel + step] - values[pixel], -reach), reach)
    level = estimates[pixel] + (pull >> 3) + UNIT // 2 >> UNIT_BITS
    return widen(min(max(level, lows[pixel]), highs[pixel]))


@inline
def _add_reference(reference: Estimates, strip: Strip, into: Predictions) -> Vector:
    """Add a reference's two inputs, and return its values."""
    values, detail = _read_detail(reference.values, strip)
    add_input(into, detail, absolute(detail))
    add_input(into, _read_own(reference.residuals, strip), _read_own(reference.deviations, strip))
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
