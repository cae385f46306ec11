"""The JavaScript decoder against Python's, on cut and on damaged streams."""

import numpy as np
import pytest

import streamcodec
from streamcodec.images.colours import label_colours
from tests.javascript.node import as_bytes, node_process

from .fuzz import hostile, outcome
from .support import KINDS, regions, sample, stickers


@pytest.fixture(scope="module")
def node():
    with node_process() as running:
        yield running


@pytest.mark.parametrize("kind", KINDS)
def test_a_growing_stream_has_the_same_labels_and_colours(node, kind):
    data = sample(kind, 45, 70)[1]
    start = streamcodec.info(data).header_size
    ours, theirs = streamcodec.Decoder(threads=1), node.decoder()
    ends = sorted({*range(start, start + 12), *np.linspace(start, len(data), 24, dtype=int)})
    for turn, (first, end) in enumerate(zip([0, *ends], ends, strict=False)):
        ours.feed(data[first:end])
        theirs.feed(data[first:end])
        expected = ours.image(smooth := turn % 5 > 0)
        assert np.array_equal(theirs.image(smooth=smooth), as_bytes(expected)), end
        if len(ours.tiles) == 1 or ours.level >= 0:  # a tile knows only its own colours
            colours = label_colours(expected, ours.header.legend, ours.palette)
            assert theirs.call("image", {"smooth": smooth})["rgba"] == colours.tobytes(), end


def test_large_maps_and_long_rows_of_repeats_agree(node):
    noisy = np.vstack([stickers(levels=256, seed=seed % 5) for seed in range(7)])
    for values in regions(300, 520, 60).astype(np.uint8), noisy:
        data = streamcodec.encode(values, "labels")
        for end in 20, 30, 60, len(data) // 3, len(data) - 9, len(data):
            assert np.array_equal(node.decode(data[:end]), streamcodec.decode(data[:end])), end


def test_damaged_payloads_decode_alike(node):
    for seed in range(80):
        data, cut = hostile(np.random.default_rng(seed), list(KINDS))
        for part in data[:cut], data:
            expected = outcome(lambda part: as_bytes(streamcodec.decode(part, threads=1)), part)
            assert outcome(node.decode, part) == expected, seed


def test_the_label_under_a_pointer_has_a_name(node):
    for kind, name in [
        ("uint64", str),
        ("int16", str),
        ("rgb", lambda colour: "#" + colour.tobytes().hex()),
        ("tiles", str),
    ]:
        values, data = sample(kind)
        assert node.decoder(data).call("labelAt", 77, 41) == name(values[41, 77])
    assert node.decoder(streamcodec.encode(regions() > 3)).call("labelAt", 0, 0) is None


def test_labels_and_colours_follow_a_region(node):
    values, data = sample("tiles")
    part = node.decode(data, region={"x": 21, "y": 30, "width": 50, "height": 9})
    assert np.array_equal(part, values[30:39, 21:71])
    tile = node.decoder(data).call("renderTile", 1)
    colours = label_colours(values[:32, 32:64], streamcodec.info(data).legend)
    assert tile["rgba"] == colours.tobytes()


def test_near_numbers_get_colours_far_apart():
    legend = streamcodec.info(sample("classes")[1]).legend
    colours = label_colours(np.arange(24)[None], legend)[0, :, :3].astype(int)
    distances = np.linalg.norm(colours[:, None] - colours, axis=2)
    assert distances[np.triu_indices(24, 1)].min() > 40
