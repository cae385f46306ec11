"""python -m training.labels CORPUS: rebuild label mode's weights.

The counted contexts come first, and then the networks, on the bits whose contexts are not skewed.
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from streamcodec.entropy.counts import ONE_BIT
from streamcodec.entropy.model import SAMPLE_NETWORK, SAMPLE_SIZE
from streamcodec.entropy.weights import Trained, Weights, blank_weights, pack_weights
from streamcodec.kernels import Array
from streamcodec.modes.labels.coders import StageEncoder
from streamcodec.modes.labels.contexts import CONTEXTS
from streamcodec.modes.labels.keys import as_keys, legend_of
from streamcodec.modes.labels.stages import NETWORKS, plan_stages
from training.augment import Random
from training.fit import fit_network, fit_priors
from training.label_maps import training_maps

# For each network: the draws to train on in millions, and a typical weight in integer steps.
DRAWS = (70, 90, 90, 60, 50, 60, 35, 40, 12, 30)
FINENESS = (2.6, 2.8, 2.8, 2.5, 2.4, 2.5, 2.2, 2.4, 1.4, 1.8)
_MAX_PASSES = 40  # over a network's samples; more would learn them by heart
_MAPS_FOR_PRIORS = 300


def _mask(reach: int, neither: bool, hashes: bool) -> list[int]:
    """A hashed context: the window up to `reach` pixels away, and the decision."""
    columns = (2 << 2 * reach) - 1 << 8 - reach
    rows = [columns * (far <= reach) for far in (2, 1, 0, 1, 2, 6, 5, 4, 3, 3, 4)]
    return [*rows, -neither, -neither, -hashes, -hashes, -1]


def untrained() -> Weights:
    """Weights that are enough to collect samples."""
    weights = blank_weights(NETWORKS, CONTEXTS)
    weights.priors[:] = ONE_BIT // 2, ONE_BIT
    weights.masks[:] = _mask(1, False, True), _mask(2, True, False), _mask(4, False, False)
    return weights


def _walk(labels: Array, trained: Trained, buffer: Array) -> tuple[Array, Array]:
    """The networks' samples from a map, and what each counted context saw."""
    legend, (height, width) = legend_of(labels), labels.shape
    encoder = StageEncoder(
        plan_stages(width, height), as_keys(labels, legend), legend, None, trained
    )
    model = encoder.tile.model._replace(samples=buffer)
    encoder.tile = encoder.tile._replace(model=model)
    encoder.levels(labels.nbytes)
    samples = buffer.reshape(-1, SAMPLE_SIZE)[: model.state.recorded]
    return samples, ((model.counts - trained.priors) // ONE_BIT).astype(np.int32)


class Recipe(NamedTuple):
    """How a set of weights gets its samples, and how long and how finely each network is fitted."""

    walk: Callable[[Array, Trained, Array], tuple[Array, Array]]
    draws: Sequence[float]
    fineness: Sequence[float]


def fit_weights(
    recipe: Recipe, maps: Sequence[Array], effort: float, weights: Weights, rng: Random
) -> Iterator[str]:
    """Fit the counted contexts and then each network to some maps, and report each step."""
    buffer, trained = np.empty(SAMPLE_SIZE << 20, np.int16), Trained.of(weights)
    chosen = rng.permutation(len(maps))[:_MAPS_FOR_PRIORS]
    counts = [recipe.walk(maps[i], trained, buffer)[1] for i in chosen]
    weights.priors[:] = fit_priors(np.array(counts))
    yield f"fitted the counted contexts to {len(chosen)} maps"

    trained = Trained.of(weights)
    pools: list[list[Array]] = [[] for _ in recipe.draws]
    for labels in maps:
        samples = recipe.walk(labels, trained, buffer)[0]
        for number, pool in enumerate(pools):
            pool.append(samples[samples[:, SAMPLE_NETWORK] == number])
    for number, pool in enumerate(pools):
        samples = np.concatenate(pool)
        samples = samples.take(rng.permutation(len(samples)), 0)
        draws = min(int(effort * 1e6 * recipe.draws[number]), _MAX_PASSES * len(samples))
        cost = fit_network(weights, number, samples, draws, recipe.fineness[number], rng)
        yield f"network {number}: {len(samples):,} samples, {cost:.4f} bits each"


def train(corpus: Path, seed: int, effort: float, weights: Weights) -> Iterator[str]:
    """Fill in `weights`, which `untrained` made, and report each step."""
    rng = np.random.default_rng(seed)
    maps = training_maps(corpus, min(effort, 1), rng)
    return fit_weights(Recipe(_walk, DRAWS, FINENESS), maps, effort, weights, rng)


def run(
    name: str,
    description: str | None,
    weights: Weights,
    fill: Callable[[Path, int, float, Weights], Iterator[str]],
) -> None:
    """The command line of the module `name`, whose `train` is `fill`."""
    parser = argparse.ArgumentParser(prog=f"python -m training.{name}", description=description)
    parser.add_argument("corpus", type=Path, help=f"a folder with {name}/ in it")
    parser.add_argument("-o", "--output", type=Path, required=True, help="a new file")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--effort", type=float, default=1, help="scales the length of training")
    given = parser.parse_args()
    if given.output.exists() or not given.output.parent.is_dir() or not given.effort > 0:
        parser.error("-o must name a new file in a folder that exists, and --effort be above 0")
    for report in fill(given.corpus.resolve(), given.seed, given.effort, weights):
        print(report, flush=True)
    print(f"wrote {given.output.write_bytes(pack_weights(weights)):,} bytes to {given.output}")


if __name__ == "__main__":
    run("labels", __doc__, untrained(), train)
