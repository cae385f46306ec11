"""Codes a tile's rounds, for encoder and decoder alike. It holds the arrays for the kernel."""

from copy import deepcopy
from typing import Any

import numpy as np

from streamcodec.entropy.payload import PayloadCoder
from streamcodec.images import Picture
from streamcodec.kernels import Array
from streamcodec.kernels.records import new_record, new_records
from streamcodec.modes.gray.distribution import UNIT, UNIT_BITS
from streamcodec.modes.gray.field import Estimates, Predictions, new_fields
from streamcodec.modes.gray.passes import GrayTile, GrayWalk, walk_round
from streamcodec.modes.gray.preamble import MAX_LEVELS, PreambleCoder
from streamcodec.modes.gray.schedule import Pass, as_rows, lattice_count
from streamcodec.modes.gray.taps import Strip

_COPIED_FOR_PREVIEW = ("walk", "strip", "predictions", "estimates")


def new_tile(
    width: int, height: int, preamble: PreambleCoder, source: Picture | None, level: type = np.uint8
) -> GrayTile:
    """A tile before its first round. `level` is the type that holds its levels."""
    size = width * height
    walk, strip = new_record(GrayWalk), new_record(Strip)
    walk.lattice, strip.width, strip.height = lattice_count(width, height), width, height
    palette, corner = preamble.palette(), preamble.corner
    predictions = new_records(Predictions, 1)[0]  # on a cache line
    predictions.white, predictions.least_energy = (preamble.levels - 1) * UNIT, 512
    lows: Array = np.full(size, palette.above[0], level)
    highs: Array = np.full(size, palette.below[-1], level)
    lows[0] = highs[0] = corner
    estimates = Estimates(*np.zeros((3, size), np.int16))
    estimates.values[:] = corner * UNIT
    return GrayTile(
        walk=walk,
        strip=strip,
        predictions=predictions,
        fields=new_fields(),
        palette=palette,
        lows=lows,
        highs=highs,
        estimates=estimates,
        source=lows if source is None else source.astype(level, order="C").ravel(),
    )


def start_preview(tile: Any) -> tuple[Any, Array]:
    """A copy of a tile, and passes that read no bits and predict its finer lattices anew.

    It takes a copy because the next visit must see what the encoder saw.
    """
    copy = tile._replace(**{name: deepcopy(getattr(tile, name)) for name in _COPIED_FOR_PREVIEW})
    copy.walk.finished = 0
    lattices = reversed(range(copy.walk.lattice + copy.walk.is_under_way))
    return copy, as_rows(Pass(lattice, span=MAX_LEVELS) for lattice in lattices)


class RoundCoder:
    """Keeps an interval and an estimate for each pixel. Only an encoder has the `source`."""

    def __init__(
        self, width: int, height: int, preamble: PreambleCoder, source: Picture | None = None
    ) -> None:
        self._shape, self._tile = (height, width), new_tile(width, height, preamble, source)

    def code(self, passes: Array, payload: PayloadCoder) -> bool:
        """Go on with a round for as long as the bytes last, and return whether it is finished."""
        return walk_round(self._tile, passes, payload.coder, payload.data)

    def preview(self) -> Picture:
        """The estimates, with the finer lattices predicted anew."""
        (tile, passes), idle = start_preview(self._tile), PayloadCoder()
        walk_round(tile, passes, idle.coder, idle.data)
        return self._rounded(tile.estimates.values)

    def final_picture(self, max_error: int) -> Picture:
        """The estimates after the last round, each within `max_error` of its whole interval."""
        if not max_error:
            return self._tile.lows.reshape(self._shape)
        lows, highs = self._tile.lows.astype(np.int16), self._tile.highs.astype(np.int16)
        bounds = (highs - max_error) * UNIT, (lows + max_error) * UNIT
        return self._rounded(self._tile.estimates.values.clip(*bounds))

    def _rounded(self, estimates: Array) -> Picture:
        return np.reshape(estimates + UNIT // 2 >> UNIT_BITS, self._shape)
