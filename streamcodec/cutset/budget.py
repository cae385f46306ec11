"""The best picture in so many bytes: a search for the price of a bit at which the stream fits."""

import sys
from functools import partial
from typing import NamedTuple

import numpy as np

from streamcodec.container.header import Header
from streamcodec.container.limits import Limits
from streamcodec.container.packets import join_tiles
from streamcodec.container.parser import Parser, Piece
from streamcodec.cutset.guarantees import Coded, Promises, code_keeping
from streamcodec.cutset.pruning import PRICES, Shape, Survey
from streamcodec.cutset.tiles import Policy, TileDecoder
from streamcodec.modes import Picture
from streamcodec.parallel import map_tiles

_STEPS = 11
_FULL_ENOUGH = 0.997


class _Attempt(NamedTuple):
    size: int
    tiles: list[Coded]
    shapes: list[Shape]


class BudgetSearch:
    """Codes an image again and again, with one price for all its tiles."""

    def __init__(
        self, header: Header, pictures: list[Picture], promises: Promises, threads: int | None
    ) -> None:
        self._header, self._pictures = header, pictures
        self._promises, self._threads = promises, threads
        self._surveys = map_tiles(partial(Survey, header), pictures, threads)

    def best(self, least: list[Coded], max_bytes: int) -> list[Coded]:
        """Improve on `least`, the fewest splits that keep the promises, which must fit."""
        fitting = [least]

        def bisect(low: float, high: float, steps: int, shapes: list[Shape] | None) -> None:
            too_large = None
            for _ in range(steps):
                middle = (low + high) / 2
                attempt = self._attempt(2**middle, least, shapes)
                if attempt.size > max_bytes:
                    low, too_large = middle, attempt
                    continue
                high = middle
                fitting.append(attempt.tiles)
                if attempt.size >= _FULL_ENOUGH * max_bytes:
                    return
            if shapes is None and too_large:
                # The size jumps where the best shape changes, so fill the gap from either side.
                bisect(high, high + 3, steps // 2 + 2, too_large.shapes)
                bisect(high - 3, high, steps // 2 + 2, self._best_shapes(2**high))

        bisect(*PRICES, _STEPS, None)
        return min(fitting, key=lambda tiles: sum(tile.errors for tile in tiles))

    def _best_shapes(self, price: float) -> list[Shape]:
        return [survey.best_shape(price) for survey in self._surveys]

    def _attempt(self, price: float, least: list[Coded], shapes: list[Shape] | None) -> _Attempt:
        chosen = shapes or self._best_shapes(price)

        def code(tile: int) -> Coded:
            policy = _both(self._surveys[tile].at_price(price, chosen[tile]), least[tile].policy)
            return code_keeping(self._header, self._pictures[tile], policy, self._promises)

        tiles = map_tiles(code, range(len(least)), self._threads)
        return _Attempt(stream_size(self._header, tiles), tiles, chosen)


def stream_size(header: Header, tiles: list[Coded]) -> int:
    """The bytes of the stream that holds these tiles."""
    return len(join_tiles(header, [tile.payloads for tile in tiles]))


def errors_of_cut(header: Header, cut: bytes, pictures: list[Picture]) -> int:
    """The wrong pixels that the start of a stream leaves in its tiles' `pictures`."""
    events = list(Parser(Limits(sys.maxsize, sys.maxsize)).feed(cut))
    errors = 0
    for tile, picture in enumerate(pictures):
        decoder = TileDecoder(header, picture.shape[1], picture.shape[0])
        for event in events:
            if isinstance(event, Piece) and event.tile == tile:
                decoder.feed(event)
        errors += int(np.count_nonzero(decoder.picture(smooth=True) != picture))
    return errors


def _both(wished: Policy, required: Policy) -> Policy:
    """A policy that also makes the splits of another."""
    if required.threshold == 0:
        return required
    if required.forced is None or required.stakes is None or wished.stakes is None:
        return wished
    return wished._replace(
        implied_sizes=wished.implied_sizes | required.implied_sizes,
        forced=required.forced | wished.forced,
        stakes=np.where(required.forced, required.stakes, wished.stakes),
        pixel_stake=max(wished.pixel_stake, required.pixel_stake),
    )
