"""Trains label mode: first the counted contexts, then the networks on what those leave in doubt."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from streamcodec.entropy.counts import ONE_BIT
from streamcodec.entropy.model import SAMPLE_NETWORK, SAMPLE_SIZE
from streamcodec.entropy.weights import Trained, Weights, blank_weights
from streamcodec.jit import Array
from streamcodec.labels.coders import Writer
from streamcodec.labels.contexts import COLOUR, CONTEXTS
from streamcodec.labels.keys import as_keys, legend_of
from streamcodec.labels.stages import NETWORKS, plan_stages
from training.fit import fit_network, fit_priors
from training.label_maps import sources

# For each network: the draws to train on in millions, and a typical weight in integer steps.
DRAWS = (60, 40, 40, 60, 60, 80, 70, 80, 15, 15)
FINENESS = (2.5, 2.2, 2.2, 2.5, 2.5, 2.8, 2.8, 2.8, 1.6, 1.6)
_MOST_PASSES = 40  # over a network's samples; more would learn them by heart
_MAPS_FOR_PRIORS = 160


def _mask(reach: int, thirds: bool, tags: bool) -> list[int]:
    """A remembered context: the window up to `reach` pixels away, and the question."""
    columns = (2 << 2 * reach) - 1 << 8 - reach
    rows = [columns * (far <= reach) for far in (2, 1, 0, 1, 2, 6, 5, 4, 3, 3, 4)]
    return [*rows, -thirds, -thirds, -tags, -tags, -1]


def untrained() -> Weights:
    """Weights that are enough to collect samples."""
    weights = blank_weights(NETWORKS, CONTEXTS)
    weights.priors[:] = ONE_BIT // 2, ONE_BIT
    weights.masks[:] = _mask(1, False, True), _mask(2, True, False), _mask(4, False, False)
    return weights


def _walk(labels: Array, trained: Trained, buffer: Array) -> tuple[Array, Array]:
    """What the networks were asked about a map, and what each counted context saw."""
    legend, (height, width) = legend_of(labels), labels.shape
    writer = Writer(plan_stages(width, height), as_keys(labels, legend), legend, None, trained)
    model = writer.tile.model._replace(samples=buffer)
    writer.tile = writer.tile._replace(model=model)
    writer.levels(labels.nbytes)
    samples = buffer.reshape(-1, SAMPLE_SIZE)[: model.progress.recorded]
    return samples, ((model.counts - trained.priors) // ONE_BIT).astype(np.int32)


def train(corpus: Path, seed: int, effort: float, weights: Weights) -> Iterator[str]:
    """Fill in `weights`, which `untrained` made, and report each step."""
    rng, buffer = np.random.default_rng(seed), np.empty(SAMPLE_SIZE << 20, np.int16)
    kinds = [
        [draw(rng) for _ in range(max(round(count * min(effort, 1)), 1))]
        for draw, count, _ in sources(corpus).values()
    ]
    maps, trained = [labels for kind in kinds for labels in kind], Trained.of(weights)
    chosen = rng.permutation(len(maps))[:_MAPS_FOR_PRIORS]
    weights.priors[:] = fit_priors(np.array([_walk(maps[i], trained, buffer)[1] for i in chosen]))
    weights.priors[COLOUR] = ONE_BIT // 2, ONE_BIT
    yield f"fitted the counted contexts to {len(chosen)} maps"

    trained = Trained.of(weights)
    pools: list[list[Array]] = [[] for _ in range(NETWORKS)]
    for labels in maps:
        samples = _walk(labels, trained, buffer)[0]
        for number, pool in enumerate(pools):
            pool.append(samples[samples[:, SAMPLE_NETWORK] == number])
    for number, pool in enumerate(pools):
        samples = np.concatenate(pool)
        samples = samples.take(rng.permutation(len(samples)), 0)
        draws = min(int(effort * 1e6 * DRAWS[number]), _MOST_PASSES * len(samples))
        cost = fit_network(weights, number, samples, draws, FINENESS[number], rng)
        yield f"network {number}: {len(samples):,} samples, {cost:.4f} bits each"
