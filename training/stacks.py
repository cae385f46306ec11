"""python -m training.stacks CORPUS: rebuild the weights of stacks, in the way of label mode's."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from streamcodec.entropy.counts import ONE_BIT
from streamcodec.entropy.model import SAMPLE_SIZE
from streamcodec.entropy.weights import Trained, Weights, blank_weights
from streamcodec.kernels import Array
from streamcodec.modes.labels.coders import with_data
from streamcodec.modes.labels.decisions import CENTRE, INNER
from streamcodec.modes.labels.keys import legend_of
from streamcodec.modes.stack.arms import ArmEncoder
from streamcodec.modes.stack.model import NETWORKS
from streamcodec.modes.stack.state import CONTEXTS
from training.label_stacks import training_stacks
from training.labels import Recipe, fit_weights, run

# For each network: the draws to train on in millions, and a typical weight in integer steps.
DRAWS = (25, 60, 60, 45, 40, 70, 10, 15)
FINENESS = (1.3, 1.7, 1.7, 1.55, 1.55, 1.7, 0.9, 1.05)
_MAX_SAMPLES = 70_000  # of one stack, so that the busiest do not drown the rest


def _mask(reach: int, guide: int, hashes: bool) -> list[int]:
    """A hashed context: the slice within `reach`, some of the near guide, and the decision."""
    columns = (2 << 2 * reach) - 1 << 8 - reach
    rows = [columns * (far <= reach) for far in (2, 1, 0, 1, 2, 4, 3, 3, 4)]
    return [*rows, guide & 0xFFFF, guide >> 16, 0, 0, -hashes, -hashes, -1]


def untrained() -> Weights:
    """Weights that are enough to collect samples."""
    weights = blank_weights(NETWORKS, CONTEXTS)
    weights.priors[:] = ONE_BIT // 2, ONE_BIT
    masks = _mask(1, CENTRE, True), _mask(2, 0, False), _mask(1, CENTRE | INNER, False)
    weights.masks[:] = np.array(masks).astype(np.int16)
    return weights


def _walk(stack: Array, trained: Trained, buffer: Array) -> tuple[Array, Array]:
    """The networks' samples from a key slice and one arm, and what each counted context saw."""
    encoder = ArmEncoder(stack, legend_of(stack, is_stack=True), None, trained)
    tile = with_data(encoder.key, np.empty(2 * stack.nbytes + 4096, np.uint8))
    tile = tile._replace(model=(model := tile.model._replace(samples=buffer)))
    encoder.encode(tile, range(len(stack)))
    samples = buffer.reshape(-1, SAMPLE_SIZE)[: model.state.recorded]
    samples = samples[:: 1 + len(samples) // _MAX_SAMPLES | 1]
    return samples, ((model.counts - trained.priors) // ONE_BIT).astype(np.int32)


def train(corpus: Path, seed: int, effort: float, weights: Weights) -> Iterator[str]:
    """Fill in `weights`, which `untrained` made, and report each step."""
    rng = np.random.default_rng(seed)
    stacks = list(training_stacks(corpus, min(effort, 1), rng))
    return fit_weights(Recipe(_walk, DRAWS, FINENESS), stacks, effort, weights, rng)


if __name__ == "__main__":
    run("stacks", __doc__, untrained(), train)
