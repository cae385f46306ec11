"""The Gaussian Markov random field: a pixel given its neighbours, with weights learned on the way.

The centre of a pixel's distribution is linear in the neighbours' estimates, and its scale is linear
in how much they differ and how hard they were to predict. Nothing is trained in advance.
"""

from typing import Annotated, NamedTuple

import numpy as np

from streamcodec.kernels import Array, Array1, inline, routine
from streamcodec.kernels.records import new_records
from streamcodec.kernels.vectors import Vector, clip, load, splat, store, to_bits, totals
from streamcodec.modes.gray.distribution import MAX_SCALE, UNIT, widen
from streamcodec.modes.gray.taps import (
    STRIP,
    TAPS,
    VALUE_TAPS,
    Strip,
    inside_parent,
    is_far_from_edges,
    read_tap,
)

ONE = 1 << 20  # a weight of 1
INPUTS = TAPS + 1  # the centre's last input follows edges, and the scale's is a constant
_MAX_INPUTS = INPUTS + 6  # colour mode adds some
_CONSTANT = 3 * UNIT
_FIELDS = 4


class Field:
    """The weights for one kind of lattice."""

    centre: Annotated[Array, np.int32, _MAX_INPUTS]
    scale: Annotated[Array, np.int32, _MAX_INPUTS]


class Estimates(NamedTuple):
    """What each pixel of a tile is taken to be, in flat planes of units."""

    values: Array1[np.int16]
    residuals: Array1[np.int16]  # the value less the centre that was predicted for it
    deviations: Array1[np.int16]  # the expected size of that prediction's error


class Predictions:
    """The distributions of a strip and the inputs that they came from, a lane for each pixel."""

    signed: Annotated[Array, np.int32, _MAX_INPUTS * STRIP]  # values less base; residuals
    magnitudes: Annotated[Array, np.int32, _MAX_INPUTS * STRIP]  # their sizes; deviations
    activity: Annotated[Array, np.int32, STRIP]  # the sum of the magnitudes
    offsets: Annotated[Array, np.int32, STRIP]  # of the values; zero in gray mode
    centres: Annotated[Array, np.int32, STRIP]
    scales: Annotated[Array, np.int32, STRIP]
    centre_gains: Annotated[Array, np.int32, STRIP]
    scale_gains: Annotated[Array, np.int32, STRIP]
    inputs: int  # how many there are
    white: int  # the highest centre
    least_energy: int  # it keeps the gains small where the inputs are
    slowness: int  # the centre's gains are halved so often
    trains_all_rows: bool


def new_fields() -> Array:
    """Fields that start as cubic interpolation, directed along an edge where there is one."""
    fields = new_records(Field, _FIELDS)
    fields["centre"][:, :INPUTS] = np.repeat([10, -1, 0, 8], [4, 8, 12, 1]) * (ONE // 32)
    fields["scale"][:, :INPUTS] = np.repeat([8, 1, 8, 32], [4, 12, 8, 1]) * (ONE // 128)
    return fields


@inline
def field_of(lattice: int) -> int:
    """The two finest lattices have a field each; the other even ones share one, as do the odd."""
    return min(lattice, 2 + lattice % 2)


@routine
def predict(field: Field, into: Predictions) -> None:
    """Predict the distributions of a strip, before its own intervals are taken into account."""
    base = _row(into.centres, 0) + _row(into.offsets, 0)
    centres = scales = activity = splat(0, np.int32, STRIP)
    for place in range(into.inputs):
        magnitudes = _row(into.magnitudes, place)
        centres += _row(into.signed, place) * (field.centre[place] >> 8)
        scales += magnitudes * (field.scale[place] >> 8)
        activity += magnitudes
    store(into.centres, 0, clip(base + (centres + 2048 >> 12), 0, into.white))
    store(into.scales, 0, clip(scales + 2048 >> 12, 1, MAX_SCALE))
    store(into.activity, 0, activity)
    store(into.centre_gains, 0, splat(0, np.int32, STRIP))
    store(into.scale_gains, 0, splat(0, np.int32, STRIP))


@inline
def set_gains(
    predictions: Predictions, lane: int, residual_change: int, deviation_change: int
) -> None:
    """Turn what a visit has shown into the gains of normalised least mean squares.

    The true pixel is unknown, so the errors are how much the new bits changed the expected
    residual and the expected deviation. Both average zero if the field is right.
    """
    scale, activity = predictions.scales[lane], predictions.activity[lane] >> 5
    energy = scale * scale + activity * activity + predictions.least_energy
    rate = widen(np.uint32(1 << 31) // np.uint32(energy))
    centre_gain = min(max(residual_change, -4 * scale), 4 * scale) * rate
    predictions.centre_gains[lane] = centre_gain >> 13 + predictions.slowness
    predictions.scale_gains[lane] = min(max(deviation_change, -4 * scale), 4 * scale) * rate >> 14


@routine
def learn(field: Field, predictions: Predictions) -> None:
    """Move the weights by the gains of a whole strip."""
    centre_gains, scale_gains = _row(predictions.centre_gains, 0), _row(predictions.scale_gains, 0)
    if not to_bits(centre_gains | scale_gains):  # as where a pass skips every pixel
        return
    for place in range(predictions.inputs):
        of_centre, of_scale = totals(
            _row(predictions.signed, place) * centre_gains,
            _row(predictions.magnitudes, place) * scale_gains,
        )
        centre, scale = field.centre[place], field.scale[place]
        field.centre[place] = min(max(centre + (of_centre + 128 >> 8), -2 * ONE), 2 * ONE)
        field.scale[place] = min(max(scale + (of_scale + 128 >> 8), 0), ONE)


@routine
def read_inputs(estimates: Estimates, strip: Strip, into: Predictions) -> None:
    """Fill in the inputs, and start the centres from their *base*, the mean of the parents."""
    is_inner, zeros = is_far_from_edges(strip), splat(0, np.int32, STRIP)
    parent = read_tap(estimates.values, strip, inside_parent(strip), zeros, is_inner)
    for tap in range(4):
        store(into.signed, tap * STRIP, read_tap(estimates.values, strip, tap, parent, is_inner))
    base = _set_edge_input(into)
    for tap in range(VALUE_TAPS):
        differences = read_tap(estimates.values, strip, tap, parent, is_inner) - base
        _set_input(into, tap, differences, absolute(differences))
    own = read_tap(estimates.deviations, strip, VALUE_TAPS, zeros, is_inner)
    for tap in range(VALUE_TAPS, TAPS):
        residuals = read_tap(estimates.residuals, strip, tap, zeros, is_inner)
        _set_input(into, tap, residuals, read_tap(estimates.deviations, strip, tap, own, is_inner))
    store(into.centres, 0, base)
    into.inputs = INPUTS


@inline
def add_input(into: Predictions, signed: Vector, magnitudes: Vector) -> None:
    """Append an input to those of `read_inputs`."""
    _set_input(into, into.inputs, signed, magnitudes)
    into.inputs += 1


@inline
def _set_edge_input(into: Predictions) -> Vector:
    """Where one pair of opposite parents agrees far better, the last input favours that pair."""
    first, second = _row(into.signed, 0), _row(into.signed, 1)
    third, fourth = _row(into.signed, 2), _row(into.signed, 3)
    one_way, other_way = absolute(first - third), absolute(second - fourth)
    gap = first + third - second - fourth >> 1
    edge_term = (gap & _dominates(other_way, one_way)) - (gap & _dominates(one_way, other_way))
    _set_input(into, TAPS, edge_term, splat(_CONSTANT, np.int32, STRIP))
    return first + second + third + fourth + 2 >> 2


@inline
def _dominates(contrast: Vector, other: Vector) -> Vector:
    """All bits set in the lanes where `contrast` is clearly the greater."""
    return other * 3 + 4 * UNIT - contrast * 2 >> 31


@inline
def absolute(numbers: Vector) -> Vector:
    """Each lane without its sign."""
    return (numbers ^ numbers >> 31) - (numbers >> 31)


@inline
def _row(rows: Array, place: int) -> Vector:
    return load(rows, place * STRIP, STRIP)


@inline
def _set_input(into: Predictions, place: int, signed: Vector, magnitudes: Vector) -> None:
    store(into.signed, place * STRIP, signed)
    store(into.magnitudes, place * STRIP, magnitudes)
