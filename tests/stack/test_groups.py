"""A group of slices: exact in both decoders, alike at every cut, and safe against any payload."""

from dataclasses import replace

import numpy as np
import pytest

import streamcodec
from streamcodec import LimitError, Limits
from streamcodec.entropy.weights import FOLDER
from streamcodec.modes.stack import GroupReader, encode_group
from tests.cutset.test_hostile_streams import python
from tests.javascript.node import as_bytes, node_process
from tests.javascript.streams import assert_agreement_at, header_size, spread_cuts, take_apart
from tests.labels.support import labels_in, regions
from tests.scan.fuzz import outcome
from tests.vectors.tampering import of_payloads

from .fuzz import fuzzed
from .support import KINDS, sample, shown


@pytest.fixture(scope="module")
def node():
    with node_process() as running:
        yield running


@pytest.mark.parametrize("kind", KINDS)
def test_every_slice_is_exact_in_every_reader(node, kind):
    slices, group = sample(kind)
    reader = GroupReader(group)
    for index in np.random.default_rng(0).permutation(len(slices)).tolist():
        assert np.array_equal(reader.read(index), slices[index])
        assert np.array_equal(streamcodec.decode(shown(kind, index)), slices[index])
        assert np.array_equal(node.decode(shown(kind, index)), as_bytes(slices[index]))


@pytest.mark.parametrize("size", [(2, 3), (9, 70), (33, 32), (65, 8)])
def test_odd_sizes(node, size):
    for index in 0, 8:
        data = shown("classes", index, *size)
        assert np.array_equal(streamcodec.decode(data), sample("classes", *size)[0][index])
        assert_agreement_at(node, data, spread_cuts(data, 6))


@pytest.mark.parametrize(("kind", "index"), [("classes", 8), ("palette", 0), ("blank-key", 2)])
def test_javascript_draws_what_python_draws_as_the_bytes_arrive(node, kind, index):
    data = shown(kind, index, 40, 60)
    assert_agreement_at(node, data, range(header_size(data), len(data) + 1, 3))


def test_a_preview_has_only_labels_of_the_group():
    slices, data = sample("int16")[0], shown("int16", 8)
    for end in spread_cuts(data, 10):
        assert labels_in(streamcodec.decode(data[:end])) <= labels_in(np.vstack(slices))


@pytest.mark.parametrize(("shift", "added"), [((9, -14), 0), ((0, 0), 50)])
def test_moved_or_renamed_objects_cost_far_less_than_new_ones(shift, added):
    cells = np.pad(regions(90, 90, 6) + 1, 30).astype(np.uint8)
    later = np.roll(np.where(cells, cells + added, 0), shift, (0, 1))
    alone, both = (len(encode_group(np.array(each))) for each in ([cells], [cells, later]))
    assert both < 1.4 * alone


def test_damaged_payloads_decode_alike_in_both_decoders(node):
    for seed in range(60):
        data = fuzzed(np.random.default_rng(seed), ["classes", "palette", "int16", "uint64", "rgb"])
        for part in data, data[: max(len(data) * 3 // 4, header_size(data))]:
            assert outcome(node.decode, part) == outcome(streamcodec.decode, part), seed


def test_a_few_bytes_cannot_ask_for_many_large_slices(node):
    header = replace(take_apart(shown("classes", 0))[0], width=2000, height=2000, parameter=255)
    data = of_payloads(header, [b""] * 3)  # every slice repeats the one before
    with pytest.raises(LimitError):
        streamcodec.decode(data, limits=Limits.strict())
    with pytest.raises(LimitError):
        node.decoder(data, maxSeconds=Limits.strict().max_seconds).image()


def test_the_weights_are_small_enough_for_a_slow_link():
    assert (FOLDER / "stack.weights").stat().st_size <= 60_000


@pytest.mark.slow
def test_damaged_payloads_stay_in_bounds_and_decode_alike_in_any_chunks():
    done = python("-m", "tests.stack.fuzz", "150", NUMBA_BOUNDSCHECK="1")
    assert done.stdout.endswith("150 rounds done\n"), done.stdout[-20:] + done.stderr
