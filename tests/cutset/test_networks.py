"""Cutset mode's version 2: its networks against scalar integers, their files and their training."""

import gzip

import numpy as np
import pytest
from scipy.special import expit

from streamcodec.entropy.tables import pack_tables, unpack_tables
from streamcodec.kernels import Array1, kernel
from streamcodec.kernels.records import new_record
from streamcodec.kernels.vectors import load
from streamcodec.modes.cutset.models.version2 import network as net
from streamcodec.modes.cutset.models.version2 import trees
from streamcodec.modes.cutset.models.version2.views import NETWORKS
from streamcodec.modes.cutset.models.version2.weights import (
    LEVELS,
    blank_weights,
    file_of,
    pack_level,
    prepare,
    prior_counts,
    read_weights,
)
from tests.cutset.pictures import drawing
from training import cutset
from training.trees import Recipe, fit_tree_network


@kernel
def predict(
    networks: Array1[net.TreeNetwork],
    number: int,
    window: Array1[np.int16],
    node: int,
    scratch: net.TreeScratch,
) -> int:
    network = networks[number]
    units = net.forward_pass(network, load(window, 0, 16), net.INPUT_BYTES, net.FIRST, scratch)
    return net.logit(units, load(network.output, node * net.SECOND, 32))


def reference_logit(stored, window, node):
    bits = np.unpackbits(window.view(np.uint8), bitorder="little")[: 8 * net.INPUT_BYTES]
    rows = (bits[:, None] * stored.first.reshape(-1, net.FIRST).astype(int)).reshape(
        -1, 8, net.FIRST
    )
    first = stored.first_bias.astype(int)
    for row in rows.sum(1):
        first = np.clip(first + row, -128, 127)
    sums = first.clip(0) @ stored.second.reshape(net.FIRST, -1) + stored.second_bias
    units = np.clip(sums.astype(np.int16) >> 1, 0, 4095).astype(int)
    output = 256 * stored.output.reshape(net.NODES, -1)[node].astype(int)
    return int((units @ output).astype(np.int32)) >> 16


def extreme_weights():
    weights, rng = blank_weights(), np.random.default_rng(0)
    for name, most in ("first", 15), ("first_bias", 127), ("second", 127), ("output", 127):
        weights.networks[name] = rng.choice([-most, 0, most], weights.networks[name].shape)
    return weights


@pytest.mark.parametrize("make", [read_weights, extreme_weights])
def test_the_vector_kernel_agrees_with_scalar_integers(make):
    weights, rng, scratch = make(), np.random.default_rng(1), new_record(net.TreeScratch)
    networks = prepare(weights).networks
    for trial in range(300):
        number, node = trial % NETWORKS, int(rng.integers(net.NODES))
        window = np.packbits(rng.random(256) < rng.choice([0.05, 0.5, 1])).view(np.int16)
        expected = reference_logit(weights.networks[number], window, node)
        assert predict(networks, number, window, node, scratch) == expected


def test_tables_survive_their_bytes():
    rng = np.random.default_rng(0)
    tables = [
        rng.integers(-3, 4, (40, 7)) * 6,
        np.zeros((3, 5), int),
        np.array([[-32768, 32767, 1]]),
        np.full((2, 2), -5),
    ]
    unpacked = unpack_tables(pack_tables(tables), [table.shape for table in tables])
    assert all(map(np.array_equal, unpacked, tables))


def test_the_files_hold_just_the_weights_and_are_small_enough_for_a_browser():
    weights, files = read_weights(), [file_of(level).read_bytes() for level in range(len(LEVELS))]
    assert [pack_level(weights, level) for level in range(len(LEVELS))] == files
    assert sum(len(gzip.compress(file)) for file in files) <= 40_000
    assert abs(weights.networks["first"]).max() <= net.MAX_WEIGHT


def test_a_stored_prior_is_close_to_the_fitted_one():
    counts = np.array([[8, 16], [1, 4096], [3000, 3100], [40, 1 << 18]])
    stored = prior_counts(cutset.as_steps(counts))
    assert np.diff(stored, prepend=0) == pytest.approx(np.diff(counts, prepend=0), rel=0.3)


@pytest.mark.slow
def test_the_shipped_integers_learn_a_rule_that_needs_the_hidden_layers():
    rng, weights = np.random.default_rng(0), blank_weights()
    samples = np.zeros((20_000, trees.SAMPLE_SIZE), np.uint32)
    samples[:, 2], samples[:, trees.SAMPLE_ASKED] = rng.integers(4, size=len(samples)), 0b1010
    is_odd = np.isin(samples[:, 2], (1, 2)) ^ (rng.random(len(samples)) < 0.1)
    samples[:, trees.SAMPLE_ANSWERS] = np.where(is_odd, 0b0010, 0b1000)
    fit_tree_network(weights.networks[0], samples, Recipe(0.6, net.SLIM, 5), rng)
    for value, chance in enumerate([0.1, 0.9, 0.9, 0.1]):
        window = samples[samples[:, 2] == value][0, :8].view(np.int16)
        chances = [
            expit(reference_logit(weights.networks[0], window, node) / 32) for node in (1, 3)
        ]
        assert chances == pytest.approx([chance, 1 - chance], abs=0.05)


def test_the_encoder_gives_samples_for_every_network():
    collector = cutset.Collector(cutset.untrained(), np.random.default_rng(0))
    rounds = [collector.samples(drawing(150, 150, seed), [50] * NETWORKS) for seed in range(4)]
    for number, parts in enumerate(zip(*rounds, strict=True)):
        samples = np.concatenate(parts)
        assert 0 < len(samples) <= 200
        assert set(samples[:, trees.SAMPLE_NETWORK]) == {number}
        assert samples[:, trees.SAMPLE_ASKED].any()
