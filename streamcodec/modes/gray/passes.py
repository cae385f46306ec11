"""The walk over the lattices of a tile, each in raster order.

It is written once, for the encoder, the decoder and the preview. A visit changes nothing until it
has all its bits, so a decoder that runs out of bytes has nothing to take back.
"""

from typing import Any, NamedTuple

import numpy as np

from streamcodec.entropy.range_coder import Coder, end_step
from streamcodec.kernels import Array, Array1, Array2, inline, kernel
from streamcodec.kernels.records import by_reference
from streamcodec.modes.gray.distribution import UNIT, Distribution, widen
from streamcodec.modes.gray.field import (
    Estimates,
    Field,
    Predictions,
    field_of,
    learn,
    predict,
    read_inputs,
    set_gains,
)
from streamcodec.modes.gray.intervals import bisect, expected_residual, narrow, new_interval
from streamcodec.modes.gray.preamble import MAX_LEVELS, Palette
from streamcodec.modes.gray.taps import Strip, advance, enter_lattice, strip_length


class GrayWalk:
    """How far the passes of a round have come."""

    finished: int  # passes
    is_under_way: bool  # the next one has begun
    lattice: int  # this and the two that follow are the latest `Pass`
    span: int
    skip_scale: int
    visited: int  # pixels of the current strip, or -1 until it is predicted


class GrayTile(NamedTuple):
    """All that a pass reads and writes."""

    walk: GrayWalk
    strip: Strip
    predictions: Predictions
    fields: Array1[Field]
    palette: Palette
    lows: Array1[np.uint8]  # each pixel's interval, in flat planes of gray levels
    highs: Array1[np.uint8]
    estimates: Estimates
    source: Array1[np.uint8]  # the true levels, which only an encoder needs

    @staticmethod
    @inline
    def add_inputs(tile: "GrayTile") -> None:
        """A gray tile has no other plane to be predicted from."""

    @staticmethod
    @inline
    def scale_at(tile: "GrayTile", lane: int, pixel: int) -> int:
        """The scale with which a pixel is coded."""
        return widen(tile.predictions.scales[lane])

    @staticmethod
    @inline
    def target(tile: "GrayTile", pixel: int, centre: int) -> int:
        """The level that an encoder codes."""
        return widen(tile.source[pixel])

    @staticmethod
    @inline
    def bisected_span(scale: int) -> int:
        """A wider interval is narrowed to this before it is bisected, which here none is."""
        return MAX_LEVELS


@kernel
def walk_round(
    whole_tile: GrayTile, passes: Array2[np.int64], coder: Coder, data: Array1[np.uint8]
) -> bool:
    """Go on with a round, given as a row for each `Pass`, and return whether it is finished."""
    tile = by_reference(whole_tile)
    return walk_passes(tile, passes, coder, data)


@inline
def walk_passes(tile: Any, passes: Array, coder: Coder, data: Array) -> bool:
    """`walk_round` for any tile that has the fields and the static methods of `GrayTile`."""
    walk = tile.walk
    while walk.finished < len(passes):
        walk.lattice, walk.span = passes[walk.finished, 0], passes[walk.finished, 1]
        walk.skip_scale = passes[walk.finished, 2]
        if not walk.is_under_way:
            enter_lattice(tile.strip, walk.lattice)
            walk.visited, walk.is_under_way = -1, True
        if not _walk_pass(tile, coder, data):
            return False
        walk.finished, walk.is_under_way = walk.finished + 1, False
    walk.finished = 0
    return True


@inline
def _walk_pass(tile: GrayTile, coder: Coder, data: Array) -> bool:
    walk, strip, field = tile.walk, tile.strip, tile.fields[field_of(tile.walk.lattice)]
    while strip.y < strip.height:
        if walk.visited < 0:
            read_inputs(tile.estimates, strip, tile.predictions)
            tile.add_inputs(tile)
            predict(field, tile.predictions)
            walk.visited = 0
        for lane in range(walk.visited, strip_length(strip)):
            if not _visit(tile, lane, coder, data):
                walk.visited = lane
                return False
        if walk.span < MAX_LEVELS and _is_training_row(tile):
            learn(field, tile.predictions)
        advance(strip, walk.lattice)
        walk.visited = -1
    return True


@inline
def _is_training_row(tile: GrayTile) -> bool:
    """The two finest lattices have pixels to spare, so only half of their rows train the field."""
    return tile.predictions.trains_all_rows or tile.walk.lattice >= 2 or tile.strip.y & 2 == 0


@inline
def _visit(tile: GrayTile, lane: int, coder: Coder, data: Array) -> bool:
    """Narrow a pixel's interval and estimate it anew, unless the bytes run out."""
    strip, predictions, span = tile.strip, tile.predictions, tile.walk.span
    pixel = strip.y * strip.width + strip.x + strip.offsets[lane]
    low, high = widen(tile.lows[pixel]), widen(tile.highs[pixel])
    if low == high:
        return True
    distribution = Distribution(widen(predictions.centres[lane]), tile.scale_at(tile, lane, pixel))
    if distribution.scale < tile.walk.skip_scale:
        value = min(max(distribution.centre, low * UNIT), high * UNIT)
        _set_estimate(tile, pixel, value - predictions.offsets[lane], 0, distribution.scale)
        return True
    old = new = new_interval(tile.palette, distribution, low, high)
    if high - low >= span:
        target = tile.target(tile, pixel, distribution.centre)
        first_span = span if span > 1 else tile.bisected_span(distribution.scale)
        new = narrow(coder, data, tile.palette, distribution, old, first_span, target)
        if span == 1:
            new = bisect(coder, data, tile.palette, distribution, new, target)
        if coder.starved:
            return False
        end_step(coder)
        tile.lows[pixel], tile.highs[pixel] = new.low, new.high
    residual, deviation = expected_residual(distribution, new)
    value = distribution.centre + residual - predictions.offsets[lane]
    _set_estimate(tile, pixel, value, residual, deviation)
    if high - low >= span and _is_training_row(tile):
        old_residual, old_deviation = expected_residual(distribution, old)
        set_gains(predictions, lane, residual - old_residual, deviation - old_deviation)
    return True


@inline
def _set_estimate(tile: GrayTile, pixel: int, value: int, residual: int, deviation: int) -> None:
    estimates = tile.estimates
    estimates.values[pixel] = value
    estimates.residuals[pixel], estimates.deviations[pixel] = residual, deviation
