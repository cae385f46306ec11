"""Rate control: a search for the Lagrange multiplier at which the stream fits a byte budget.

The tiles' analyses predict a stream's size and errors at every multiplier. Only the most promising
stream is coded, and its true size corrects the prediction for the next.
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
from streamcodec.kernels import Array
from streamcodec.modes.cutset.lossy.analysis import Analysis
from streamcodec.modes.cutset.lossy.guarantees import (
    CodedTile,
    Guarantees,
    code_and_repair,
    measured,
)
from streamcodec.modes.cutset.lossy.pruning import (
    TreeShape,
    deep_shapes,
    policy_at,
    policy_within,
    prune,
)
from streamcodec.modes.cutset.lossy.trial import TrialEncoding
from streamcodec.modes.cutset.preamble import Preamble
from streamcodec.parallel import map_tiles

# The multipliers that are predicted, as powers of two: close together where most budgets fall.
_POWERS = np.array([-6, -4, -3, -2.25, -1.5, -0.9, -0.3, 0.3, 0.9, 1.5, 2.25, 3, 4, 5, 7, 10])
_PACKET_BYTES = 4
_USUAL_TRIES, _MAX_TRIES = 4, 9  # the further ones only while none has fitted
_SLACK = 0.015  # the share of a budget that may stay unused without another try
_UNTRIED_PENALTY = 1.03  # on the errors of a shape that has not been tried, whose size is less sure

T = TypeVar("T", CodedTile, TrialEncoding)


class PruningPlan(NamedTuple):
    """A way to prune all tiles, and what it is expected to leave wrong."""

    errors: float
    shape: TreeShape
    power: float  # the multiplier is 2 to this power


class RateModel:
    """The size and the errors of an image's stream, for each shape and multiplier."""

    def __init__(
        self, preamble: Preamble, analyses: list[Analysis], shapes: list[TreeShape]
    ) -> None:
        self._least = len(preamble.stream([analysis.lossless[:1] for analysis in analyses]))
        self._curves = {shape: _curves(analyses, shape) for shape in shapes}
        # Of true to predicted bytes, by power.
        self._ratios: dict[TreeShape, dict[float, float]] = {}
        self._latest = 1.0

    def best(self, size: float) -> PruningPlan | None:
        """The plan with the fewest errors in so many bytes, if any is likely to fit."""
        plans = (self._plan(shape, size - self._least) for shape in self._curves)
        return min(filter(None, plans), default=None)

    def correct(self, plan: PruningPlan, size: int) -> None:
        """Learn from the size that a plan came to."""
        predicted = np.interp(plan.power, _POWERS, self._curves[plan.shape][0])
        ratio = max(size - self._least, 0) / max(predicted, 1)
        self._ratios.setdefault(plan.shape, {})[plan.power] = ratio
        self._latest = min(max(ratio, 0.8), 1.2)

    def _plan(self, shape: TreeShape, room: float) -> PruningPlan | None:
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
        return PruningPlan(expected if known else _UNTRIED_PENALTY * expected, shape, power)


def _curves(analyses: list[Analysis], shape: TreeShape) -> tuple[Array, Array]:
    """At each multiplier, the bytes after level 0 and the errors beyond those of the sources."""
    sizes, errors = np.zeros((2, len(_POWERS)))
    for analysis in analyses:
        pruned = prune(analysis, shape, 2**_POWERS)
        packets = min(shape.levels, len(analysis.lossless) - 1)
        sizes += pruned.bits.sum(0) / 8 + _PACKET_BYTES * packets
        errors += pruned.errors.sum(0)
    return sizes, errors


def likely_shapes(analyses: list[Analysis], max_bytes: int) -> list[TreeShape]:
    """The shapes that end near the level in which the lossless stream passes the budget."""
    count = len(analyses[0].sizes)
    spent = np.zeros(count + 1)
    for analysis in analyses:
        spent[: len(analysis.lossless)] += [
            len(data) + _PACKET_BYTES for data, _ in analysis.lossless
        ]
    whole = int(np.count_nonzero(spent.cumsum()[1:] <= max_bytes))
    return [
        TreeShape(levels, implied)
        for levels in range(max(whole - 1, 0), min(whole + 3, count) + 1)
        for implied in range(max(min(whole, levels) - 2, 0), min(whole + 1, levels, count - 1) + 1)
    ]


def likely_multiplier(preamble: Preamble, analyses: list[Analysis], max_bytes: int) -> float:
    """About the multiplier at which the analyses' sources would fit."""
    plan = RateModel(preamble, analyses, likely_shapes(analyses, max_bytes)[-4:]).best(max_bytes)
    return float(2 ** (plan.power if plan else _POWERS[-1]))


class BudgetSearch:
    """Codes an image a few times, with one shape and one multiplier for all its tiles."""

    def __init__(
        self, preamble: Preamble, analyses: list[Analysis], max_bytes: int, threads: int | None
    ) -> None:
        self._preamble, self._analyses = preamble, analyses
        self._max_bytes, self._threads = max_bytes, threads

    def with_guarantees(self, guarantees: Guarantees) -> list[CodedTile] | None:
        """The best stream that keeps the guarantees and fits, if any is found."""

        def code(plan: PruningPlan, analysis: Analysis) -> CodedTile:
            policy = policy_within(analysis, guarantees.threshold, 2**plan.power, [plan.shape])
            return code_and_repair(self._preamble, analysis, policy, guarantees)

        return min(self._fitting(deep_shapes(self._analyses[0]), code), key=errors_of, default=None)

    def without_guarantees(self) -> list[CodedTile] | None:
        """The best stream that fits, if any does. It keeps no guarantees."""

        def code(plan: PruningPlan, analysis: Analysis) -> TrialEncoding:
            policy = policy_at(analysis, plan.shape, 2**plan.power)
            return TrialEncoding(
                self._preamble, analysis.cells, analysis.source, policy, analysis.source
            )

        fitting = self._fitting(likely_shapes(self._analyses, self._max_bytes), code)
        streams = (map_tiles(measured, trials, self._threads) for trials in fitting)
        return min(streams, key=errors_of, default=None)

    def _fitting(
        self, shapes: list[TreeShape], code: Callable[[PruningPlan, Analysis], T]
    ) -> Iterator[list[T]]:
        """Try plans until one fills the budget, and yield the tiles of each that fits."""
        rate_model, budget = RateModel(self._preamble, self._analyses, shapes), self._max_bytes
        slack, tried = max(_SLACK * budget, 2), set()
        has_fitted = False
        for tries in range(_MAX_TRIES):
            if has_fitted and tries >= _USUAL_TRIES:
                break
            plan = rate_model.best(budget - slack / 2 * 2 ** max(tries - 1, 0))
            if plan is None or plan in tried:
                break
            tried.add(plan)
            tiles = map_tiles(partial(code, plan), self._analyses, self._threads)
            size = len(self._preamble.stream([tile.levels for tile in tiles]))
            rate_model.correct(plan, size)
            if size <= budget:
                has_fitted = True
                yield tiles
            if budget - slack <= size <= budget:
                break


def errors_of(tiles: list[CodedTile]) -> int:
    """The wrong pixels of the stream that holds these tiles."""
    return sum(tile.errors for tile in tiles)


def stream_size(preamble: Preamble, tiles: list[CodedTile]) -> int:
    """The bytes of the stream that holds these tiles."""
    return len(preamble.stream([tile.levels for tile in tiles]))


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
