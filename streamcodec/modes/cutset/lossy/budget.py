"""The best picture in so many bytes: a search for the price of a bit at which the stream fits.

The surveys predict a stream's size and errors at every price. Only the most promising stream is
coded, and its true size corrects the prediction for the next.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from streamcodec.container.header import Header
from streamcodec.container.limits import Limits
from streamcodec.container.parser import Parser, Piece
from streamcodec.decoding.tiles import new_tiles
from streamcodec.images import Picture
from streamcodec.jit import Array
from streamcodec.modes.cutset.frame import Frame
from streamcodec.modes.cutset.lossy.draft import Draft
from streamcodec.modes.cutset.lossy.guarantees import Coded, Promises, code_keeping, judged
from streamcodec.modes.cutset.lossy.pruning import (
    Shape,
    deep_shapes,
    policy_at,
    policy_within,
    prune,
)
from streamcodec.modes.cutset.lossy.survey import Survey
from streamcodec.parallel import map_tiles

# The prices that are predicted, as powers of two: close together where most budgets fall.
_POWERS = np.array([-6, -4, -3, -2.25, -1.5, -0.9, -0.3, 0.3, 0.9, 1.5, 2.25, 3, 4, 5, 7, 10])
_PACKET_BYTES = 4
_USUAL_TRIES, _MOST_TRIES = 4, 9  # the further ones only while none has fitted
_SLACK = 0.015  # the share of a budget that may stay unused without another try
_DOUBT = 1.03  # on the errors of a shape that has not been tried, whose size is less sure

T = TypeVar("T", Coded, Draft)


class Plan(NamedTuple):
    """A way to prune all tiles, and what it is expected to leave wrong."""

    errors: float
    shape: Shape
    power: float


class Forecast:
    """The size and the errors of an image's stream, for each shape and price."""

    def __init__(self, frame: Frame, surveys: list[Survey], shapes: list[Shape]) -> None:
        self._least = len(frame.stream([survey.lossless[:1] for survey in surveys]))
        self._curves = {shape: _curves(surveys, shape) for shape in shapes}
        self._ratios: dict[Shape, dict[float, float]] = {}  # of true to predicted bytes, by power
        self._latest = 1.0

    def best(self, size: float) -> Plan | None:
        """The plan with the fewest errors in so many bytes, if any is likely to fit."""
        plans = (self._plan(shape, size - self._least) for shape in self._curves)
        return min(filter(None, plans), default=None)

    def correct(self, plan: Plan, size: int) -> None:
        """Learn from the size that a plan came to."""
        predicted = np.interp(plan.power, _POWERS, self._curves[plan.shape][0])
        ratio = max(size - self._least, 0) / max(predicted, 1)
        self._ratios.setdefault(plan.shape, {})[plan.power] = ratio
        self._latest = min(max(ratio, 0.8), 1.2)

    def _plan(self, shape: Shape, room: float) -> Plan | None:
        sizes, errors = self._curves[shape]
        powers = _POWERS
        if known := sorted(self._ratios.get(shape, {}).items()):
            tried, ratios = zip(*known, strict=True)
            powers = np.sort(np.concatenate([powers, tried]))
            sizes = np.interp(powers, _POWERS, sizes) * np.interp(powers, tried, ratios)
            sizes = np.maximum.accumulate(sizes[::-1])[::-1]
        else:
            sizes = sizes * self._latest
        if sizes[-1] > room:
            return None
        power = float(np.interp(-room, -sizes, powers))
        expected = float(np.interp(power, _POWERS, errors))
        return Plan(expected if known else _DOUBT * expected, shape, power)


def _curves(surveys: list[Survey], shape: Shape) -> tuple[Array, Array]:
    """At each price, the bytes after level 0 and the errors beyond those of the sources."""
    sizes, errors = np.zeros((2, len(_POWERS)))
    for survey in surveys:
        pruned = prune(survey, shape, 2**_POWERS)
        packets = min(shape.levels, len(survey.lossless) - 1)
        sizes += pruned.bits.sum(0) / 8 + _PACKET_BYTES * packets
        errors += pruned.errors.sum(0)
    return sizes, errors


def likely_shapes(surveys: list[Survey], max_bytes: int) -> list[Shape]:
    """The shapes that end near the level in which the lossless stream passes the budget."""
    count = len(surveys[0].sizes)
    spent = np.zeros(count + 1)
    for survey in surveys:
        spent[: len(survey.lossless)] += [len(data) + _PACKET_BYTES for data, _ in survey.lossless]
    whole = int(np.count_nonzero(spent.cumsum()[1:] <= max_bytes))
    return [
        Shape(levels, implied)
        for levels in range(max(whole - 1, 0), min(whole + 3, count) + 1)
        for implied in range(max(min(whole, levels) - 2, 0), min(whole + 1, levels, count - 1) + 1)
    ]


def likely_price(frame: Frame, surveys: list[Survey], max_bytes: int) -> float:
    """About the price at which the surveys' sources would fit."""
    plan = Forecast(frame, surveys, likely_shapes(surveys, max_bytes)[-4:]).best(max_bytes)
    return float(2 ** (plan.power if plan else _POWERS[-1]))


class BudgetSearch:
    """Codes an image a few times, with one shape and one price for all its tiles."""

    def __init__(
        self, frame: Frame, surveys: list[Survey], max_bytes: int, threads: int | None
    ) -> None:
        self._frame, self._surveys = frame, surveys
        self._max_bytes, self._threads = max_bytes, threads

    def keeping(self, promises: Promises) -> list[Coded] | None:
        """The best stream that keeps the promises and fits, if any is found."""

        def code(plan: Plan, survey: Survey) -> Coded:
            policy = policy_within(survey, promises.threshold, 2**plan.power, [plan.shape])
            return code_keeping(self._frame, survey, policy, promises)

        return min(self._fitting(deep_shapes(self._surveys[0]), code), key=errors_of, default=None)

    def freely(self) -> list[Coded] | None:
        """The best stream that fits, if any does. It keeps no promises."""

        def code(plan: Plan, survey: Survey) -> Draft:
            policy = policy_at(survey, plan.shape, 2**plan.power)
            return Draft(self._frame, survey.cells, survey.source, policy, survey.source)

        fitting = self._fitting(likely_shapes(self._surveys, self._max_bytes), code)
        streams = (map_tiles(judged, drafts, self._threads) for drafts in fitting)
        return min(streams, key=errors_of, default=None)

    def _fitting(self, shapes: list[Shape], code: Callable[[Plan, Survey], T]) -> Iterator[list[T]]:
        """Try plans until one fills the budget, and yield the tiles of each that fits."""
        forecast, budget = Forecast(self._frame, self._surveys, shapes), self._max_bytes
        slack, tried = max(_SLACK * budget, 2), set()
        has_fitted = False
        for tries in range(_MOST_TRIES):
            if has_fitted and tries >= _USUAL_TRIES:
                break
            plan = forecast.best(budget - slack / 2 * 2 ** max(tries - 1, 0))
            if plan is None or plan in tried:
                break
            tried.add(plan)
            tiles = map_tiles(partial(code, plan), self._surveys, self._threads)
            size = len(self._frame.stream([tile.levels for tile in tiles]))
            forecast.correct(plan, size)
            if size <= budget:
                has_fitted = True
                yield tiles
            if budget - slack <= size <= budget:
                break


def errors_of(tiles: list[Coded]) -> int:
    """The wrong pixels of the stream that holds these tiles."""
    return sum(tile.errors for tile in tiles)


def stream_size(frame: Frame, tiles: list[Coded]) -> int:
    """The bytes of the stream that holds these tiles."""
    return len(frame.stream([tile.levels for tile in tiles]))


def errors_of_cut(header: Header, cut: bytes, picture: Picture) -> int:
    """The wrong pixels that the start of a stream leaves in its picture."""
    tiles, drawn = new_tiles(header), np.empty(picture.shape, bool)
    for event in Parser(Limits(sys.maxsize, sys.maxsize)).feed(cut):
        if isinstance(event, Piece):
            tiles[event.tile].add(event)
    for tile in tiles:
        tile.draw(drawn, smooth=True)
        tile.release()
    return int(np.count_nonzero(drawn != (picture.view(np.uint8) != 0)))
