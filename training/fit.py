"""Fits one network to its samples, and ends on the integers that are shipped."""

import numpy as np
from scipy.special import betaln, expit

from streamcodec.entropy import network as net
from streamcodec.entropy.counts import ONE_BIT
from streamcodec.entropy.model import SAMPLE_HEAD
from streamcodec.entropy.weights import BIAS_ONE, FEATURE_ONE, STORED_OUTPUT_ONE, Weights
from streamcodec.kernels import Array
from training.augment import Random
from training.descent import (
    AT_BIAS,
    AT_FEATURES,
    AT_OUTPUT,
    AT_SECOND,
    PARAMETERS,
    PITCH,
    Phase,
    descend,
)
from training.optimiser import BATCH, Descent, new_descent

_CENTRE = 0.35
_RATE, _DECAY = 4e-3, 0.01  # with less decay, long runs outgrow the second layer's integers


def _parts(parameters: Array) -> list[Array]:
    """Views of the window's, the features', the second layer's, the bias and the output weights."""
    window, features, second, bias, output = np.split(
        parameters, [AT_FEATURES, AT_SECOND, AT_BIAS, AT_OUTPUT]
    )
    return [
        window.reshape(-1, net.FIRST),
        features.reshape(-1, net.FIRST),
        second.reshape(net.HEADS, net.FIRST, net.SECOND),
        bias.reshape(net.HEADS, net.SECOND),
        output.reshape(net.HEADS, net.SECOND),
    ]


def _start(rng: Random) -> Descent:
    table = 16 * PITCH * net.FIRST
    state = new_descent(PARAMETERS, table, AT_BIAS - AT_SECOND, net.FIRST + net.SECOND)
    window, _, second, bias, output = _parts(state.parameters)
    window[:] = rng.normal(0, 0.06, window.shape)
    second[:] = rng.normal(0, 0.2, second.shape[1:])
    bias[:] = 0.1
    output[:] = 0.3 * (-1) ** np.arange(net.SECOND)
    ones = (net.FIRST_ONE, FEATURE_ONE, net.SECOND_ONE, BIAS_ONE, STORED_OUTPUT_ONE)
    for step, most, one in zip(_parts(state.step), _parts(state.most), ones, strict=True):
        step[:], most[:] = 1 / one, min(127 / one, 7.9) if one < STORED_OUTPUT_ONE else 7.9
    # Unit 0 of each head is a constant, which gives the output a bias that can adapt.
    _, _, free_second, free_bias, _ = _parts(state.is_free)
    second[..., 0] = free_second[..., 0] = free_bias[:, 0] = 0
    bias[:, 0] = 1
    return state


def _coarsen(state: Descent, fineness: float) -> None:
    """Scale the first layer to its integer steps, and give the second steps that suit it."""

    def typical(weights: Array) -> float:
        return float(np.sqrt(np.mean(weights[abs(weights) > 1e-4] ** 2)))

    window, features, second, _, _ = _parts(state.parameters)
    scale = fineness / (typical(window) * net.FIRST_ONE)
    window *= scale
    features *= scale
    second /= scale
    multiple = max(round(typical(second) * net.SECOND_ONE / (1.5 * fineness)), 1)
    state.step[AT_SECOND:AT_BIAS] *= multiple
    state.most[AT_SECOND:AT_BIAS] = 127 // multiple * multiple / net.SECOND_ONE


def fit_network(
    weights: Weights, number: int, samples: Array, length: int, fineness: float, rng: Random
) -> float:
    """Train on `length` draws from shuffled samples, store the result, and return its cost.

    `fineness` is the size of a typical weight in integer steps, so it sets the size of the file.
    """
    state = _start(rng)
    unit = state.step.copy()
    window, features, *heads = _parts(state.parameters)
    done = 0

    def train(share: float, first: float, last: float, centre: float, one_head: bool) -> float:
        nonlocal done
        batches = max(int(share * length / BATCH), 1)
        phase = Phase(first * _RATE, last * _RATE, _DECAY, centre, one_head, centre == 0)
        done += batches
        return descend(state, samples, done - batches, batches, phase)

    # The heads start as one, so that the rare ones learn from the common ones.
    train(0.02, 0.1, 1.0, _CENTRE, True)
    train(0.23, 1.0, 0.85, _CENTRE, True)
    for part in heads:
        part[1:] = part[0]
    train(0.65, 0.85, 0.08, _CENTRE, False)

    # The integer network has no centre, so one feature takes it over. Unused weights become zeros.
    features[np.unique(samples[:, net.LANES + 1]) + net.FEATURE_VALUES] -= _CENTRE * window.sum(0)
    inputs = np.bitwise_or.reduce(samples[:, : net.INPUT_BYTES // 2]).view(np.uint8)
    window[np.unpackbits(inputs, bitorder="little") == 0] = 0
    for part in heads:
        part[np.setdiff1d(np.arange(net.HEADS), samples[:, SAMPLE_HEAD])] = 0
    _coarsen(state, fineness)
    train(0.10, 0.06, 0.0, 0.0, False)
    cost = train(0.01, 0.0, 0.0, 0.0, False)
    integers = np.rint(np.rint(state.parameters / state.step) * state.step / unit)
    for stored, part in zip(weights, _parts(integers), strict=False):
        stored[number] = part
    return cost


def fit_priors(counts: Array) -> Array:
    """The best starting counts for each context, given each image's (ones, all) in it.

    They maximise the beta-binomial likelihood, with a weak pull towards an even guess.
    """
    weight = np.unique(np.geomspace(16, 1 << 18, 24).astype(int))[:, None]
    ones = np.clip(np.rint(weight * expit(np.linspace(-10, 6, 40))), 1, weight - 1)
    weight = np.broadcast_to(weight, ones.shape).ravel()
    a, b = ones.reshape(-1, 1) / ONE_BIT, (weight - ones.ravel())[:, None] / ONE_BIT
    priors = np.tile([ONE_BIT // 2, ONE_BIT], (counts.shape[1], 1))
    for context, seen in enumerate(counts.swapaxes(0, 1)):
        if len(seen := seen[seen[:, 1] > 0][:1000]):
            hits, trials = np.vstack([seen, (1, 2)]).T
            best = (betaln(a + hits, b + trials - hits) - betaln(a, b)).sum(1).argmax()
            priors[context] = ones.ravel()[best], weight[best]
    return priors
