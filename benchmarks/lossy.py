"""The cutset papers' claims held against the `scenes` class, and what our lossy options gain."""

from collections.abc import Callable, Iterable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

import streamcodec
from benchmarks.common import (
    CLASSES,
    best_time,
    corpus_argument,
    publish,
    read_class,
    table,
    wrong_pixels,
)
from benchmarks.peers import jbig
from benchmarks.plots import Axes, save_plots
from streamcodec.images import Picture

Point = tuple[float, float]  # bits a pixel, and error rate
_GRIDS = (2, 3, 4, 6, 8, 12, 16, 24, 32)
_THRESHOLDS = (0.005, 0.01, 0.02, 0.03, 0.04, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3)
_TARGET_THRESHOLDS = (0.01, 0.02, 0.03, 0.05)
_SHARES = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
_TIMED: dict[str, Callable[[int], dict[str, Any]]] = {  # from the lossless size
    "`threshold=0.01`": lambda _: {"threshold": 0.01},
    "0.05": lambda _: {"threshold": 0.05},
    "With `keep_topology`": lambda _: {"threshold": 0.05, "keep_topology": True},
    "Topology alone": lambda _: {"threshold": 1, "keep_topology": True},
    "`max_bytes` of 30%": lambda size: {"max_bytes": max(size * 3 // 10, 20)},
    "Of 80%": lambda size: {"max_bytes": max(size * 8 // 10, 20)},
}


class Experiments:
    """Codes one class of images, once for each set of options."""

    def __init__(self, pictures: list[Picture]) -> None:
        self.pictures, self.pixels = pictures, np.array([picture.size for picture in pictures])
        self.each: Callable[..., Picture] = cache(self._each)

    def _each(self, **options: Any) -> Picture:
        """The bytes and the wrong pixels of each image."""
        streams = (streamcodec.encode(picture, **options) for picture in self.pictures)
        pairs = zip(streams, self.pictures, strict=True)
        return np.array([(len(data), wrong_pixels(data, picture)) for data, picture in pairs])

    def point(self, **options: Any) -> Point:
        size, errors = self.each(**options).sum(0) / self.pixels.sum()
        return 8 * size, errors

    def fixed(self, preset: str, **options: Any) -> list[Point]:
        return [self.point(preset=preset, block_size=size, **options) for size in _GRIDS]

    def split(self, **options: Any) -> list[Point]:
        return [self.point(threshold=threshold, **options) for threshold in _THRESHOLDS]

    def hierarchical(self, **options: Any) -> list[Point]:
        return self.split(preset="hierarchical", **options)

    def median_then_jbig(self, window: int) -> Point:
        size = errors = 0
        for picture in self.pictures:
            filtered = ndimage.uniform_filter(picture.astype(np.float32), window) > 0.5
            size, errors = size + len(jbig(filtered)), errors + (filtered != picture).sum()
        return 8 * size / self.pixels.sum(), errors / self.pixels.sum()


def rate_ratios(curve: list[Point], others: Iterable[Point]) -> list[float]:
    """The rate of `curve` over that of each other point within its reach, at equal error rate."""
    errors, rates = np.array(sorted((error, rate) for rate, error in curve)).T
    reached = (point for point in others if errors[0] <= point[1] <= errors[-1])
    return [float(np.interp(error, errors, rates) / rate) for rate, error in reached]


def _span(values: Iterable[float], digits: int = 2) -> str:
    low, high = (f"{value:.{digits}f}" for value in np.quantile(list(values), [0, 1]))
    return low if low == high else f"{low} to {high}"


def _fewer_bytes(claim: str, curve: list[Point], others: list[Point], peer: str) -> list[str]:
    ratios = rate_ratios(curve, others)
    verdict = "holds" if max(ratios) < 1 else "in part" if min(ratios) < 1 else "does not hold"
    return [claim, f"{_span(ratios)} of {peer} bytes at equal error", verdict]


def _claims(scenes: Experiments) -> list[list[str]]:
    def gain(better: str, worse: str, size: int) -> float:
        return (
            scenes.point(preset=better, block_size=size)[1]
            / scenes.point(preset=worse, block_size=size)[1]
        )

    def spread(**options: Any) -> float:
        rates = scenes.each(**options)[:, 1] / scenes.pixels
        return float(rates.std() / rates.mean())

    def verdict(holds: bool) -> str:
        return "holds" if holds else "does not hold"

    halving = gain("decision-bit", "basic", 8)
    extension = {size: gain("extended", "decision-bit", size) for size in (8, 16, 32)}
    sizes = [scenes.each(preset=preset)[:, 0] for preset in ("progressive", "hierarchical")]
    overhead = 8 * (sizes[0] - sizes[1]) / scenes.pixels
    steady = spread(preset="hierarchical", threshold=0.05)
    unsteady = spread(preset="extended", block_size=8)
    hierarchical, extended = scenes.hierarchical(), scenes.fixed("extended")
    presmoothed = scenes.fixed("extended", presmooth=True)
    medians = [scenes.median_then_jbig(window) for window in (3, 5, 7, 9, 11, 15)]
    save_plots(
        "papers.png",
        {
            "fixed grids of 2 to 32": {
                **{
                    preset: scenes.fixed(preset) for preset in ("extended", "decision-bit", "basic")
                },
                "extended, presmoothed": presmoothed,
            },
            "splitting": {
                "hierarchical": hierarchical,
                "hierarchical, pooled": scenes.hierarchical(pooled=True),
                "fixed grid": presmoothed,
            },
            "against the others": {
                "our default": scenes.split(),
                "hierarchical": hierarchical,
                "median filter, then JBIG": medians,
            },
        },
        Axes("bits a pixel", "error rate"),
    )
    by_size = ", ".join(f"{ratio:.2f} at N={size}" for size, ratio in extension.items())
    return [
        [
            "Decision bits about halve the basic coder's error at N=8",
            f"{halving:.2f} of its errors",
            verdict(halving < 0.6),
        ],
        [
            "Extended bits help from N=16",
            f"of the decision-bit coder's errors: {by_size}",
            verdict(max(extension[16], extension[32]) < 0.95),
        ],
        _fewer_bytes(
            "Presmoothing helps a fixed grid", presmoothed, extended[2:], "the unsmoothed"
        ),
        _fewer_bytes(
            "Presmoothing helps the hierarchical coder",
            hierarchical,
            scenes.hierarchical(presmooth=False),
            "the unsmoothed",
        ),
        _fewer_bytes(
            "Hierarchical beats fixed-grid", hierarchical, presmoothed, "the fixed grid's"
        ),
        _fewer_bytes(
            "Level-wise statistics beat pooled ones",
            hierarchical,
            scenes.hierarchical(pooled=True),
            "the pooled",
        ),
        [
            "Progression costs 0.001 to 0.005 bit a pixel",
            f"{overhead.mean():.4f} on average, {_span(overhead, 4)} by image",
            verdict(0.001 <= overhead.mean() <= 0.005),
        ],
        [
            "The threshold gives near-constant quality",
            f"error rates vary by {steady:.0%} of their mean at T=0.05, "
            f"and by {unsteady:.0%} on a grid of 8",
            verdict(steady < unsteady / 2),
        ],
        _fewer_bytes(
            "Cutset coding beats median filtering followed by JBIG",
            hierarchical,
            medians,
            "that pair's",
        ),
    ]


def _threshold_savings(experiments: Experiments) -> list[str]:
    """Against the hierarchical coder, with whichever of its start grids does better."""
    savings = []
    for threshold in _TARGET_THRESHOLDS:
        ours = experiments.point(threshold=threshold)
        curves = (experiments.hierarchical(block_size=size) for size in (16, 32))
        theirs = min(ratio for curve in curves for ratio in rate_ratios(curve, [ours]))
        savings.append(f"{1 - 1 / theirs:.0%}")
    return savings


def _budget_savings(experiments: Experiments) -> list[str]:
    errors = np.zeros((2, len(_SHARES)))
    for picture in experiments.pictures:
        whole = streamcodec.encode(picture)
        for column, share in enumerate(_SHARES):
            budget = int(share * len(whole))
            streams = streamcodec.encode(picture, max_bytes=budget), whole[:budget]
            errors[:, column] += [wrong_pixels(data, picture) for data in streams]
    return [f"{saving:.0%}" for saving in 1 - errors[0] / errors[1]]


def _topology_cost(experiments: Experiments) -> list[object]:
    def size(**options: Any) -> int:
        return int(experiments.each(**options)[:, 0].sum())

    costs = [size(threshold=t, keep_topology=True) / size(threshold=t) - 1 for t in (0.01, 0.05)]
    return [*(f"{cost:+.0%}" for cost in costs), size(threshold=1, keep_topology=True) / size()]


def _time_ratios(pictures: list[Picture]) -> list[str]:
    """The time of each lossy option over that of lossless coding, for a whole class."""
    seconds = np.zeros(1 + len(_TIMED))
    for picture in pictures:
        encode = partial(streamcodec.encode, picture, mode="cutset", threads=1)
        size = len(encode())
        choices = [{}, *(options(size) for options in _TIMED.values())]
        seconds += [best_time(partial(encode, **options)) for options in choices]
    return [f"{ratio:.1f}" for ratio in seconds[1:] / seconds[0]]


def main(corpus: Path) -> None:
    classes = {name: Experiments(read_class(corpus, name)) for name in CLASSES[1:]}
    claims = _claims(classes["scenes"])
    publish("papers.md", "claims", table(["Claim", "Measured", "Verdict"], claims))
    for mark, heading, measure in (
        ("threshold", ["`threshold`", *map(str, _TARGET_THRESHOLDS)], _threshold_savings),
        (
            "budget",
            ["Budget, of the lossless size", *(f"{s:.0%}" for s in _SHARES)],
            _budget_savings,
        ),
    ):
        rows = ([name, *measure(classes[name])] for name in ("scenes", "masks"))
        publish("lossy.md", mark, table(heading, rows))
    heading = ["", "Bytes added at `threshold=0.01`", "At 0.05", "Size at 1, of the lossless size"]
    costs = ([name, *_topology_cost(experiments)] for name, experiments in classes.items())
    publish("lossy.md", "topology", table(heading, costs))
    times = ([name, *_time_ratios(read_class(corpus, name))] for name in CLASSES[:4])
    publish("lossy.md", "time", table(["", *_TIMED], times))


if __name__ == "__main__":
    main(corpus_argument(__doc__))
