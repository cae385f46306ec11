"""The best picture in so many bytes: a search for the price of a bit at which the stream fits."""

import sys
from functools import partial
from typing import NamedTuple

import numpy as np

from streamcodec.container.header import Header
from streamcodec.container.limits import Limits
from streamcodec.container.parser import Parser, Piece
from streamcodec.cutset.coders import Policy
from streamcodec.cutset.frame import Frame
from streamcodec.cutset.lossy.guarantees import Coded, Promises, code_keeping
from streamcodec.cutset.lossy.pruning import PRICES, Shape, Survey
from streamcodec.cutset.lossy.simplifying import Simplifier
from streamcodec.modes import Picture
from streamcodec.mosaic import lay_tiles
from streamcodec.parallel import map_tiles

_STEPS, _ROUGH_STEPS = 11, 5
_FULL_ENOUGH = 0.997


class _Attempt(NamedTuple):
    size: int
    tiles: list[Coded]
    shapes: list[Shape]


class BudgetSearch:
    """Codes an image again and again, with one price for all its tiles."""

    def __init__(
        self,
        frame: Frame,
        pictures: list[Picture],
        promises: Promises,
        max_bytes: int,
        threads: int | None,
    ) -> None:
        self._frame, self._pictures, self._promises = frame, pictures, promises
        self._max_bytes, self._threads = max_bytes, threads
        self._surveys = map_tiles(lambda tile: Survey(frame, tile, tile), pictures, threads)
        self._required = [Policy(1.0, 0)] * len(pictures)
        self._best: list[Coded] | None = None

    def keeping(self, least: list[Coded]) -> list[Coded]:
        """Improve on `least`, the fewest splits that keep the promises, which must fit."""
        self._best, self._required = least, [tile.policy for tile in least]
        self._search()
        return self._best

    def simplifying(self) -> list[Coded] | None:
        """The best stream of simpler stand-ins, if any fits. It keeps no promises."""
        simplifiers = map_tiles(partial(Simplifier, self._frame), self._surveys, self._threads)
        power, _ = self._bisect(*PRICES, _ROUGH_STEPS, None)
        for _ in range(3):  # the price chooses the stand-ins, and they in turn move the price
            simplify = partial(Simplifier.at_price, price=2**power)
            self._surveys = map_tiles(simplify, simplifiers, self._threads)
            power = max(self._search(), power - 1)  # too strong a blur lets the price collapse
        return self._best

    def _search(self) -> float:
        """Fill the budget as well as the present surveys can, and return the price's power."""
        power, too_large = self._bisect(*PRICES, _STEPS, None)
        if too_large:  # the size jumps where the best shape changes; fill the gap from either side
            self._bisect(power, power + 3, _STEPS // 2 + 2, too_large.shapes)
            self._bisect(power - 3, power, _STEPS // 2 + 2, self._best_shapes(2**power))
        return power

    def _bisect(
        self, low: float, high: float, steps: int, shapes: list[Shape] | None
    ) -> tuple[float, _Attempt | None]:
        """The lowest power of the price that fits and, if it leaves room, a try that did not."""
        too_large = None
        for _ in range(steps):
            middle = (low + high) / 2
            attempt = self._attempt(2**middle, shapes or self._best_shapes(2**middle))
            if attempt.size > self._max_bytes:
                low, too_large = middle, attempt
                continue
            high = middle
            self._best = min(self._best or attempt.tiles, attempt.tiles, key=errors_of)
            if attempt.size >= _FULL_ENOUGH * self._max_bytes:
                return high, None
        return high, too_large

    def _best_shapes(self, price: float) -> list[Shape]:
        return [survey.best_shape(price) for survey in self._surveys]

    def _attempt(self, price: float, shapes: list[Shape]) -> _Attempt:
        def code(tile: int) -> Coded:
            survey, original = self._surveys[tile], self._pictures[tile]
            policy = _both(survey.at_price(price, shapes[tile]), self._required[tile])
            return code_keeping(self._frame, survey.source, original, policy, self._promises)

        tiles = map_tiles(code, range(len(shapes)), self._threads)
        return _Attempt(stream_size(self._frame, tiles), tiles, shapes)


def errors_of(tiles: list[Coded]) -> int:
    """The wrong pixels of the stream that holds these tiles."""
    return sum(tile.errors for tile in tiles)


def stream_size(frame: Frame, tiles: list[Coded]) -> int:
    """The bytes of the stream that holds these tiles."""
    return len(frame.stream([tile.payloads for tile in tiles]))


def errors_of_cut(header: Header, cut: bytes, picture: Picture) -> int:
    """The wrong pixels that the start of a stream leaves in its picture."""
    tiles, drawn = lay_tiles(header), np.empty(picture.shape, bool)
    for event in Parser(Limits(sys.maxsize, sys.maxsize)).feed(cut):
        if isinstance(event, Piece):
            tiles[event.tile].add(event)
    for tile in tiles:
        tile.draw(drawn, smooth=True)
        tile.release()
    return int(np.count_nonzero(drawn != picture))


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
