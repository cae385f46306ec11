"""Trains the cutset mode: its own encoder collects the samples, and each network is fitted."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from streamcodec.container.header import Header
from streamcodec.cutset.coders import Policy, TileEncoder
from streamcodec.cutset.lossy.quadtree import Quadtree
from streamcodec.cutset.models.version1.contexts import CONTEXTS
from streamcodec.cutset.models.version1.views import NETWORKS, REPAINT, VIEWS
from streamcodec.entropy.counts import ONE_BIT
from streamcodec.entropy.model import SAMPLE_NETWORK, SAMPLE_SIZE
from streamcodec.entropy.weights import Trained, Weights, blank_weights
from streamcodec.jit import Array
from training.augment import Random, crop
from training.fit import fit_network, fit_priors
from training.pictures import sources

# For each network, in millions: the samples to keep, and the draws from them to train on.
SAMPLES = (8, 8, 11, 15, 16, 10, 3, 5, 8, 5, 4, 2)
DRAWS = (400, 400, 600, 850, 900, 350, 80, 150, 350, 240, 160, 30)
# The size of a typical weight, in integer steps: networks that matter less get fewer bits.
FINENESS = (2.7, 2.7, 3.1, 3.6, 3.7, 3.1, 1.5, 1.7, 2, 2.6, 2.3, 1.7)


class Context(NamedTuple):
    """A remembered context: its reach across and along a line, and what else it holds."""

    across: int
    along: int
    history: int = 0  # so many of the line's previous pixels
    by_place: bool = True  # it differs with the pixel's place in the block


_ALL, _NONE = 99, -1
_LARGE = Context(2, 1, 3, False), Context(5, 4, 8, False), Context(_ALL, _ALL, 15)
_BLOCK = Context(_NONE, _NONE), Context(8, 8), Context(_ALL, _ALL)
# The narrow, middle and wide context of each coding network.
REMEMBERED = (
    (Context(_ALL, 0, 3), Context(_ALL, 1, 8), Context(_ALL, 7, 15)),
    _LARGE,
    _LARGE,
    (Context(2, 1, 3), Context(3, 3, 8), Context(5, 5, 8)),
    (Context(2, 2, 3), Context(3, 3, 8), Context(4, 4, 8)),
    (Context(1, 1), Context(2, 2), Context(3, 3)),
    _BLOCK,
    _BLOCK,
)


def untrained() -> Weights:
    """Weights that are enough to collect samples, which depend on the masks alone."""
    weights = blank_weights(NETWORKS, CONTEXTS)
    weights.priors[:] = ONE_BIT // 2, ONE_BIT
    for masks, view, contexts in zip(weights.masks, VIEWS, REMEMBERED, strict=False):
        # A block's view is measured from its corner, and its contexts leave out what lies before.
        across, along = (view.across, view.along)
        if contexts is _BLOCK:
            across, along = np.where(across < 0, _ALL, across), np.where(along < 0, _ALL, along)
        for mask, context in zip(masks, contexts, strict=True):
            section = (1 << np.flatnonzero(abs(across) <= context.across)).sum()
            extras = (1 << context.history) - 1, -context.by_place, -1, 0
            mask[:] = np.append(section * (abs(along) <= context.along), extras)
    return weights


class Collector:
    """Runs the encoder over images and keeps a fair share of what its networks were asked."""

    def __init__(self, weights: Weights, rng: Random) -> None:
        self._weights, self._rng = Trained.of(weights), rng
        self._buffer = np.empty(SAMPLE_SIZE << 22, np.int16)
        self.counts: list[Array] = []

    def samples(self, image: Array, most: list[int]) -> list[Array]:
        """At most so many samples for each network. The smoother's come from a part of `image`."""
        is_lossy = self._rng.random() < 0.25
        coded = self._walk(image, self._pruned(image) if is_lossy else Policy(), smooth=False)
        part, is_lossy = crop(image, self._rng, 288), self._rng.random() < 0.5
        policy = self._pruned(part, by_chance=True) if is_lossy else Policy()
        smoothed = self._walk(part, policy, smooth=True)
        return self._choose(coded, range(REPAINT), most) + self._choose(
            smoothed, range(REPAINT, NETWORKS), most
        )

    def _choose(self, samples: Array, networks: range, most: list[int]) -> list[Array]:
        numbers = samples[:, SAMPLE_NETWORK].copy()
        rows = [np.flatnonzero(numbers == number) for number in networks]
        return [
            samples.take(self._rng.choice(own, min(len(own), most[number]), replace=False), 0)
            for number, own in zip(networks, rows, strict=True)
        ]

    def _pruned(self, image: Array, by_chance: bool = False) -> Policy:
        """A stand-in for a lossy encoder's splits, which depend on the weights still to be trained.

        The smoother must not learn that a block stayed whole because its plain guess was good,
        since the encoder judges the smoothed one. So its trees are pruned by chance.
        """
        rng, (height, width) = self._rng, image.shape
        encoder = TileEncoder(Header(width, height, "cutset"), image, Policy(), self._weights)
        tree = Quadtree(encoder.tile)
        forced, bar = tree.zeros(bool), np.exp(rng.uniform(np.log(1.5), np.log(25)))
        if by_chance:
            forced = rng.random(len(forced)) < rng.uniform(0.3, 0.8)
        else:
            for level, _ in zip(range(len(tree.sizes) - 1), encoder.payloads(), strict=False):
                errors = tree.grid(tree.count(encoder.picture(smooth=False) != image), level)
                bars = bar * (tree.sizes[level] / 8) ** 0.6 * rng.lognormal(0, 0.4, errors.shape)
                tree.grid(forced, level)[:] = errors + 0.5 > bars
        return Policy(1.0, 2 + int(rng.choice([0, 0, 32, 32 + 16])), forced)

    def _walk(self, image: Array, policy: Policy, smooth: bool) -> Array:
        header = Header(image.shape[1], image.shape[0], "cutset", lossy=policy.threshold > 0)
        encoder = TileEncoder(header, image, policy, self._weights)
        model = encoder.tile.model._replace(samples=self._buffer)
        encoder.tile = encoder.tile._replace(model=model)
        for payload in encoder.payloads():
            if smooth and (payload.last or not header.lossy):
                encoder.picture(smooth=True)
        if not smooth:
            self.counts.append((model.counts - self._weights.priors) // ONE_BIT)
        return self._buffer.reshape(-1, SAMPLE_SIZE)[: model.progress.recorded]


def _thin(images: list[Array], share: float, collector: Collector, rng: Random) -> list[Array]:
    """For each network, its share of samples from one kind of image.

    An image gives at most three times the average, so that a few dense ones do not take over.
    """
    quotas = [int(share * 1e6 * millions) for millions in SAMPLES]
    most = [3 * quota // len(images) + 1 for quota in quotas]
    kept = zip(*(collector.samples(image, most) for image in images), strict=True)
    pools = []
    for parts, quota in zip(kept, quotas, strict=True):
        rate = quota / max(sum(map(len, parts)), quota)
        pools.append(np.concatenate([part[: round(rate * len(part))] for part in parts]))
    return pools


def train(corpus: Path, seed: int, effort: float, weights: Weights) -> Iterator[str]:
    """Fill in `weights`, which `untrained` made, and report each step."""
    kinds = sources(corpus)

    def collect(kind: str) -> tuple[list[Array], list[Array]]:
        rng = np.random.default_rng([seed, list(kinds).index(kind)])
        draw, count, share = kinds[kind]
        images = [draw(rng) for _ in range(max(round(count * min(effort, 1)), 1))]
        collector = Collector(weights, rng)
        return _thin(images, share * min(effort, 1), collector, rng), collector.counts

    def fit(number: int) -> str:
        samples = np.concatenate([pools[number] for pools, _ in collected])
        rng = np.random.default_rng([seed, len(kinds) + number])
        samples = samples.take(rng.permutation(len(samples)), 0)
        draws = int(effort * 1e6 * DRAWS[number])
        cost = fit_network(weights, number, samples, draws, FINENESS[number], rng)
        return f"network {number}: {len(samples):,} samples, {cost:.4f} bits each"

    with ThreadPoolExecutor(2) as pool:
        collected = list(pool.map(collect, kinds))
        counts = np.array([counts for _, of_kind in collected for counts in of_kind])
        yield f"collected samples from {len(counts):,} images"
        weights.priors[:] = fit_priors(np.random.default_rng(seed).permutation(counts))
        yield from pool.map(fit, sorted(range(NETWORKS), key=lambda number: -DRAWS[number]))
