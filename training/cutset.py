"""Trains the cutset mode: its own encoder collects the samples, and each network is fitted."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from streamcodec.container.header import Header
from streamcodec.entropy.counts import ONE_BIT
from streamcodec.kernels import Array
from streamcodec.modes.cutset.coders import Policy, TileEncoder
from streamcodec.modes.cutset.lossy.quadtree import Quadtree
from streamcodec.modes.cutset.models.contexts import SIZE_2
from streamcodec.modes.cutset.models.version2.network import FIRST, SLIM
from streamcodec.modes.cutset.models.version2.trees import SAMPLE_NETWORK, SAMPLE_SIZE
from streamcodec.modes.cutset.models.version2.views import NETWORKS, REPAINT
from streamcodec.modes.cutset.models.version2.weights import (
    MATCH_WEIGHT_STEP,
    TreeWeights,
    blank_weights,
    prepare,
)
from streamcodec.modes.cutset.preamble import preamble_of
from training.augment import Random, crop
from training.fit import fit_priors
from training.pictures import sources
from training.trees import Recipe, fit_tree_network

SAMPLES = (10, 8, 12, 16, 16, 8, 6, 7, 5, 4)  # to keep for each network, in millions
# Networks that matter less get fewer bits.
RECIPES = (
    Recipe(220, FIRST, 1.2),
    Recipe(200, FIRST, 1.2),
    Recipe(260, FIRST, 1.35),
    Recipe(250, FIRST, 1.5),
    Recipe(260, FIRST, 1.6),
    Recipe(80, SLIM, 2.2),
    Recipe(60, SLIM, 1.2),
    Recipe(80, SLIM, 1.45),
    Recipe(50, SLIM, 1.5),
    Recipe(20, SLIM, 1.15),
)


class Context(NamedTuple):
    """The part of a window that a hashed context holds."""

    bits: tuple[int, int]  # from the first up to the second, in each of the lanes
    lanes: tuple[int, int]
    features: dict[int, int]  # by byte


# Each network's narrow and wide context, from a greedy search on the training set.
_NARROW, _WIDE = {20: 0xC0, 23: 0x08, 25: 0xC1}, {20: 0xFF, 24: 0x1F, 25: 0xC1, 29: 0x0F}
CONTEXTS = (
    (Context((0, 0), (0, 0), _NARROW), Context((0, 12), (1, 6), _WIDE)),
    (Context((7, 10), (2, 5), _NARROW), Context((1, 13), (2, 8), _WIDE | {24: 0})),
    (Context((7, 10), (3, 6), _NARROW), Context((2, 14), (2, 10), _WIDE | {20: 0xF0, 24: 0})),
    (Context((7, 10), (3, 6), _NARROW | {23: 0}), Context((4, 13), (2, 8), _WIDE | {21: 0xFF})),
    (Context((7, 10), (3, 10), {28: 3}), Context((4, 11), (5, 10), {28: 3})),
    (Context((1, 5), (2, 5), {8: 1}), Context((0, 7), (0, 7), {8: 1})),
    (Context((0, 0), (0, 0), {20: 0xFF, 21: 0xFF}), Context((4, 13), (1, 9), {20: 0xFF})),
)


def mask_of(context: Context, number: int) -> Array:
    """The bytes of a network's mask. A centre's window has a byte for each lane."""
    pixels = np.zeros((32, 8) if number == SIZE_2 else (16, 16), bool)
    pixels[slice(*context.lanes), slice(*context.bits)] = True
    mask = np.packbits(pixels, bitorder="little")
    mask[list(context.features)] = list(context.features.values())
    return mask


def untrained() -> TreeWeights:
    """Weights that are enough to collect samples."""
    weights = blank_weights()
    for number, contexts in enumerate(CONTEXTS):
        weights.networks[number].masks[:] = np.ravel([mask_of(each, number) for each in contexts])
    return weights


class Collector:
    """Runs the encoder over images and keeps a fair share of what its networks were asked."""

    def __init__(self, weights: TreeWeights, rng: Random) -> None:
        self._weights, self._rng = prepare(weights), rng
        self._buffer = np.zeros(SAMPLE_SIZE << 22, np.uint32)
        self.counts: list[Array] = []

    def samples(self, image: Array, most: list[int]) -> list[Array]:
        """At most so many samples for each network. The smoother's come from a part of `image`."""
        is_lossy = self._rng.random() < 0.15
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
        """An imitation of a lossy encoder's splits, which depend on the weights to be trained.

        The smoother must not learn that a block stayed whole because its unsmoothed guess was good,
        since the encoder judges the smoothed one. So its trees are pruned by chance.
        """
        rng = self._rng
        encoder = self._encoder(image, Policy())
        tree = Quadtree(encoder.tile)
        forced, limit = tree.zeros(bool), np.exp(rng.uniform(np.log(1.5), np.log(25)))
        if by_chance:
            forced = rng.random(len(forced)) < rng.uniform(0.3, 0.8)
        else:
            for level, _ in zip(range(len(tree.sizes) - 1), encoder.payloads(), strict=False):
                errors = tree.grid(tree.count(encoder.picture(smooth=False) != image), level)
                limits = (
                    limit * (tree.sizes[level] / 8) ** 0.6 * rng.lognormal(0, 0.4, errors.shape)
                )
                tree.grid(forced, level)[:] = errors + 0.5 > limits
        return Policy(1.0, 2 + int(rng.choice([0, 0, 32, 32 + 16])), forced)

    def _encoder(self, image: Array, policy: Policy) -> TileEncoder:
        """One image in six goes without the sketch, as the tiles of a large image do."""
        header = Header(
            image.shape[1], image.shape[0], "cutset", lossy=policy.threshold > 0, format=2
        )
        guide = preamble_of(header, image).guide if self._rng.random() > 1 / 6 else None
        return TileEncoder(header, image, policy, guide, self._weights)

    def _walk(self, image: Array, policy: Policy, smooth: bool) -> Array:
        encoder = self._encoder(image, policy)
        model = encoder.tile.model._replace(samples=self._buffer)
        encoder.tile = encoder.tile._replace(model=model)
        for payload in encoder.payloads():
            if smooth and (payload.last or not policy.threshold):
                encoder.picture(smooth=True)
        if not smooth:
            self.counts.append((model.counts - self._weights.priors) // ONE_BIT)
        return self._buffer.reshape(-1, SAMPLE_SIZE)[: model.state.recorded]


def as_steps(counts: Array) -> Array:
    """The stored form of the priors that come closest to these ones and all bits."""
    ones_and_zeros = np.diff(counts, prepend=0)
    return np.asarray(np.rint(2 * np.log2(ones_and_zeros / 8)).clip(-6))


def fit_match_weights(weights: TreeWeights, images: list[Array]) -> None:
    """Start each match weight at the mean of where it ends in some images."""
    for _ in range(2):
        prepared, ends = prepare(weights), []
        for image in images:
            header = Header(image.shape[1], image.shape[0], "cutset", format=2)
            encoder = TileEncoder(
                header, image, Policy(), preamble_of(header, image).guide, prepared
            )
            encoder.finish()
            ends.append(encoder.tile.model.state.match_weights)
        mean = np.mean(ends, 0).reshape(REPAINT, -1) / MATCH_WEIGHT_STEP
        weights.networks["match_weights"][:REPAINT] = np.clip(np.rint(mean), -127, 127)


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


def train(corpus: Path, seed: int, effort: float, weights: TreeWeights) -> Iterator[str]:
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
        recipe = RECIPES[number]._replace(draws=effort * RECIPES[number].draws)
        cost = fit_tree_network(weights.networks[number], samples, recipe, rng)
        return f"network {number}: {len(samples):,} samples, {cost:.4f} bits each"

    with ThreadPoolExecutor(2) as pool:
        collected = list(pool.map(collect, kinds))
        counts = np.array([counts for _, of_kind in collected for counts in of_kind])
        yield f"collected samples from {len(counts):,} images"
        weights.priors[:] = as_steps(fit_priors(np.random.default_rng(seed).permutation(counts)))
        yield from pool.map(fit, sorted(range(NETWORKS), key=lambda number: -RECIPES[number].draws))
    rng = np.random.default_rng(seed)
    fit_match_weights(
        weights, [draw(rng) for draw, _, share in kinds.values() for _ in range(round(200 * share))]
    )
