"""Fits a network of `cutset.models.version2`: its float twin, with the gradient.

A network's parameters are one flat array: the three layers' weights, and then the two biases.
"""

from math import exp, log
from typing import NamedTuple

import numpy as np

from streamcodec.kernels import Array, Array1, Array2, inline, kernel, routine
from streamcodec.kernels.records import by_reference
from streamcodec.kernels.vectors import (
    Vector,
    clip,
    load,
    lowest_one,
    splat,
    store,
    total,
    where_positive,
)
from streamcodec.modes.cutset.models.version2 import network as net
from streamcodec.modes.cutset.models.version2.network import FIRST, NODES, SECOND
from streamcodec.modes.cutset.models.version2.trees import SAMPLE_ANSWERS, SAMPLE_ASKED
from streamcodec.modes.cutset.models.version2.weights import STORED_OUTPUT_ONE, StoredNetwork
from training.augment import Random
from training.optimiser import BATCH, Descent, adam, new_descent, use_parameters

_NIBBLES = 2 * net.INPUT_BYTES
_PITCH = _NIBBLES + 1  # rows are ordered as in the integer network, and for the same reason
_SIZES = (4 * _NIBBLES * FIRST, FIRST * SECOND, NODES * SECOND, FIRST, SECOND)
_AT_SECOND, _AT_OUTPUT, _AT_FIRST_BIAS, _AT_SECOND_BIAS, _PARAMETERS = np.cumsum(_SIZES).tolist()
_ONES = (
    net.FIRST_ONE,
    net.SECOND_ONE,
    STORED_OUTPUT_ONE,
    net.FIRST_ONE,
    net.FIRST_ONE * net.SECOND_ONE,
)
_MAX_FIRST, _MAX_UNIT = net.MAX_FIRST / net.FIRST_ONE, net.MAX_UNIT / net.UNIT_ONE
_RATE, _DECAY = 9e-3, 0.03  # with less decay, long runs outgrow their integers
_PULL = 0.007  # towards zeros, which cost little to store
_UNIT_SIZE, _MAX_OUTPUT_SIZE = 0.7, 1.1  # larger output weights would not fit their integers
_EASY = 0.15  # a sample with smaller errors is learnt from by chance, and then counts for more


class Phase(NamedTuple):
    """A stretch of training, over which the learning rate moves evenly between two values."""

    first_rate: float
    last_rate: float
    rounded: bool
    centres: Array1[np.float32]  # subtracted from the window's bits, which speeds up the descent


class Recipe(NamedTuple):
    """How one network is trained."""

    draws: float  # from the samples, in millions
    width: int  # of the first layer
    fineness: float  # a typical weight in integer steps, which sets the size of the file


def fit_tree_network(stored: StoredNetwork, samples: Array, recipe: Recipe, rng: Random) -> float:
    """Train on shuffled samples, store the result, and return its cost in bits a sample."""
    means = np.unpackbits(samples[:200_000].view(np.uint8), axis=1, bitorder="little").mean(0)
    state, done, fineness = _start(means, recipe.width, rng), 0, recipe.fineness
    centres = means[: 4 * _NIBBLES].astype(np.float32)
    unit = state.step.copy()
    first, second, output, first_bias, second_bias = _parts(state.parameters)

    def train(share: float, first_rate: float, last_rate: float, rounded: bool = False) -> float:
        nonlocal done
        batches = max(int(share * recipe.draws * 1e6 / BATCH), 1)
        done += batches
        phase = Phase(first_rate * _RATE, last_rate * _RATE, rounded, centres)
        return _descend(state, samples, done - batches, batches, phase)

    train(0.02, 0.1, 1.0)
    train(0.83, 1.0, 0.1)
    scale = fineness / (_typical(first) * net.FIRST_ONE)
    first *= scale
    first_bias *= scale
    second /= scale
    # The output weights go on learning in use, at a pace that the size of the units sets.
    scale = max(
        _UNIT_SIZE / _size_of_units(state, samples, centres), _typical(output) / _MAX_OUTPUT_SIZE
    )
    second *= scale
    second_bias[1:] *= scale
    output.reshape(NODES, SECOND)[:, 1:] /= scale
    steps, limits = _parts(state.step), _parts(state.most)
    limits[0][:] = net.MAX_WEIGHT / net.FIRST_ONE
    for layer, weights in ((1, second), (2, output)):  # later layers are smaller, and get finer
        steps[layer] *= max(round(_typical(weights) / steps[layer][0] / (2 * layer * fineness)), 1)
        limits[layer][:] = limits[layer] // steps[layer] * steps[layer]
    train(0.14, 0.1, 0.0, rounded=True)
    cost = train(0.01, 0.0, 0.0, rounded=True)
    state.parameters[:] = np.rint(state.parameters / state.step) * state.step
    first_bias -= centres @ first.reshape(-1, FIRST)
    first_bias.clip(-_MAX_FIRST, _MAX_FIRST, first_bias)
    integers = _parts(np.rint(state.parameters / unit))
    stored.first, stored.second, stored.output, stored.first_bias, stored.second_bias = integers
    return cost


def _parts(parameters: Array) -> list[Array]:
    return np.split(parameters, np.cumsum(_SIZES)[:-1])


def _typical(weights: Array) -> float:
    return float(np.sqrt(np.mean(weights[weights != 0] ** 2)))


def _size_of_units(state: Descent, samples: Array, centres: Array) -> float:
    """The root of the mean square of the second layer's units, but for the constant one."""
    first, second, _, first_bias, second_bias = _parts(state.parameters)
    bits = np.unpackbits(
        samples[:10_000].view(np.uint8)[:, : net.INPUT_BYTES], 1, bitorder="little"
    )
    units = ((bits - centres) @ first.reshape(-1, FIRST) + first_bias).clip(0)
    units = (units @ second.reshape(FIRST, SECOND) + second_bias).clip(0)
    return float(np.sqrt(np.mean(units[:, 1:] ** 2)))


def _start(means: Array, width: int, rng: Random) -> Descent:
    """Random weights, for samples whose bits have these means."""
    state = new_descent(_PARAMETERS, 16 * _PITCH * FIRST, FIRST * SECOND, FIRST + SECOND + NODES)
    is_seen = means[: 4 * _NIBBLES] > 0
    is_asked = means[32 * SAMPLE_ASKED :][:NODES] > 0
    first, second, output, first_bias, second_bias = _parts(state.parameters)
    first[:] = rng.normal(0, 0.07, len(first))
    second[:] = rng.normal(0, 0.2, len(second))
    output[:] = rng.normal(0, 0.2, len(output))
    first_bias[:], second_bias[:] = 0.2, 0.1
    for step, most, one, limit in zip(
        _parts(state.step),
        _parts(state.most),
        _ONES,
        (127, 127, 96, 127, 4000),
        strict=True,
    ):
        step[:], most[:] = 1 / one, limit / one
    # What the samples never use stays zero. Unit 0 is a constant: the output's bias.
    free_first, free_second, free_output, free_first_bias, free_bias = _parts(state.is_free)
    free_first[:], free_output[:] = is_seen.repeat(FIRST), is_asked.repeat(SECOND)
    free_first.reshape(-1, FIRST)[:, width:] = free_first_bias[width:] = 0
    free_second[width * SECOND :] = free_second[::SECOND] = free_bias[0] = 0
    state.parameters[:] *= state.is_free
    second_bias[0] = 1
    return state


@kernel
def _descend(
    whole_state: Descent, samples: Array2[np.uint32], first: int, batches: int, phase: Phase
) -> float:
    """Train on so many batches from batch `first` on, and return the mean cost in bits."""
    state, cost = by_reference(whole_state), 0.0
    for batch in range(batches):
        _prepare(state, phase)
        start = (first + batch) * BATCH
        for row in range(start, start + BATCH):
            chance = (row * 0x9E3779B1 >> 8 & 0xFFFF) / 0x10000
            cost += _learn_sample(state, samples[row % len(samples)], chance)
        _fold_rows(state, phase.centres)
        rate = phase.first_rate + (phase.last_rate - phase.first_rate) * batch / batches
        adam(state, rate, _DECAY, _PULL)
    return cost / (batches * BATCH * log(2))


@inline
def _row(nibble: int, value: int) -> int:
    return (value * _PITCH + nibble) * FIRST


@inline
def _row_of(sample: Array, nibble: int) -> int:
    return _row(nibble, sample[nibble >> 3] >> 4 * (nibble & 7) & 15)


@inline
def _add_first(array: Array, index: int, amount: Vector) -> None:
    store(array, index, load(array, index, FIRST) + amount)


@inline
def _add_second(array: Array, index: int, amount: Vector) -> None:
    store(array, index, load(array, index, SECOND) + amount)


@routine
def _prepare(state: Descent, phase: Phase) -> None:
    use_parameters(state, phase.rounded)
    used, rows = state.used, state.rows
    for nibble in range(_NIBBLES):
        empty = splat(0, np.float32, FIRST)
        for bit in range(4 * nibble, 4 * nibble + 4):
            empty -= load(used, bit * FIRST, FIRST) * phase.centres[bit]
        store(rows, _row(nibble, 0), empty)
        for value in range(1, 16):
            weights = load(used, (4 * nibble + lowest_one(value)) * FIRST, FIRST)
            store(
                rows,
                _row(nibble, value),
                load(rows, _row(nibble, value & value - 1), FIRST) + weights,
            )
    for unit in range(SECOND):
        for source in range(FIRST):
            state.transposed[unit * FIRST + source] = used[_AT_SECOND + source * SECOND + unit]


@inline
def _learn_sample(state: Descent, sample: Array, chance: float) -> float:
    """Add one sample's gradient, and return its cost in nats."""
    used, gradient, scratch, rows = state.used, state.gradient, state.scratch, state.rows
    first = load(used, _AT_FIRST_BIAS, FIRST)
    for nibble in range(0, _NIBBLES, 2):
        first += load(rows, _row_of(sample, nibble), FIRST) + load(
            rows, _row_of(sample, nibble + 1), FIRST
        )
    first = clip(first, 0, _MAX_FIRST)
    store(scratch, 0, first)
    second, other = load(used, _AT_SECOND_BIAS, SECOND), splat(0, np.float32, SECOND)
    for source in range(0, FIRST, 2):
        second += load(used, _AT_SECOND + source * SECOND, SECOND) * scratch[source]
        other += load(used, _AT_SECOND + (source + 1) * SECOND, SECOND) * scratch[source + 1]
    second = clip(second + other, 0, _MAX_UNIT)

    asked, likelihood, errors = np.int64(sample[SAMPLE_ASKED]), 1.0, 0.0
    while asked:
        node = lowest_one(asked)
        asked &= asked - 1
        odds = total(second * load(used, _AT_OUTPUT + node * SECOND, SECOND))
        error = 1 / (1 + exp(-min(max(odds, -20.0), 20.0))) - (sample[SAMPLE_ANSWERS] >> node & 1)
        scratch[FIRST + SECOND + node] = error
        likelihood, errors = likelihood * (1 - abs(error)), errors + abs(error)
    if errors < _EASY * chance:
        return -log(likelihood)

    asked, to_second = np.int64(sample[SAMPLE_ASKED]), splat(0, np.float32, SECOND)
    while asked:
        node = lowest_one(asked)
        asked &= asked - 1
        error = scratch[FIRST + SECOND + node] * max(_EASY / (errors + 1e-9), 1.0)
        _add_second(gradient, _AT_OUTPUT + node * SECOND, second * error)
        to_second += load(used, _AT_OUTPUT + node * SECOND, SECOND) * error
    to_second = where_positive(second, to_second)
    _add_second(gradient, _AT_SECOND_BIAS, to_second)
    for source in range(FIRST):
        _add_second(gradient, _AT_SECOND + source * SECOND, to_second * scratch[source])
    store(scratch, FIRST, to_second)
    to_first = splat(0, np.float32, FIRST)
    for unit in range(SECOND):
        to_first += load(state.transposed, unit * FIRST, FIRST) * scratch[FIRST + unit]
    to_first = where_positive(first, to_first)
    _add_first(gradient, _AT_FIRST_BIAS, to_first)
    row_gradient = state.row_gradient
    for nibble in range(_NIBBLES):
        _add_first(row_gradient, _row_of(sample, nibble), to_first)
    return -log(likelihood)


@routine
def _fold_rows(state: Descent, centres: Array) -> None:
    """Pass the gradient of each nibble's rows on to the weights of its four bits."""
    gradient, row_gradient = state.gradient, state.row_gradient
    for nibble in range(_NIBBLES):
        for bit in range(4):
            amount = splat(0, np.float32, FIRST)
            for value in range(16):
                share = (value >> bit & 1) - centres[4 * nibble + bit]
                amount += load(row_gradient, _row(nibble, value), FIRST) * share
            store(gradient, (4 * nibble + bit) * FIRST, amount)
    for index in range(0, len(row_gradient), FIRST):
        store(row_gradient, index, splat(0, np.float32, FIRST))
