import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import streamcodec
from streamcodec.modes.cutset import coders
from tests.cutset.pictures import blobs, drawing, noise, pictures, quick

PRESETS = st.sampled_from(["default", "progressive", "hierarchical"])


def encode(picture, **options):
    return streamcodec.encode(picture, mode="cutset", **options)


@quick
@given(pictures, PRESETS, st.sampled_from([None, 1, 2, 4, 8, 16, 32]), st.sampled_from([32, 2048]))
@pytest.mark.parametrize("version", [1, 2])
def test_a_lossless_stream_ends_exact(version, picture, preset, block_size, tile_size):
    options = {"block_size": block_size, "tile_size": tile_size, "format": version}
    data = encode(picture, preset=preset, **options)
    for smooth in (True, False):
        decoded = streamcodec.decode(data, smooth=smooth)
        assert decoded.dtype == bool
        assert np.array_equal(decoded, picture)
    assert streamcodec.info(data).ending == "exact"


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"format": 1},
        {"tile_size": 64},
        {"threshold": 0.05},
        {"block_size": 4},
        {"preset": "progressive"},
        {"preset": "hierarchical", "threshold": 0.02},
        {"preset": "extended", "block_size": 11},
    ],
    ids=str,
)
def test_every_prefix_decodes_to_what_feeding_it_bytewise_draws(options):
    picture = drawing(171, 45)
    data, decoder = encode(picture, **options), streamcodec.Decoder()
    for size in range(1, len(data) + 1):
        decoder.feed(data[size - 1 : size])
        assert decoder.complete == (size == len(data))
        if size >= streamcodec.info(data).header_size:
            preview = streamcodec.decode(data[:size])
            assert preview.shape == picture.shape
            assert np.array_equal(decoder.image(), preview), size


@quick
@given(pictures, PRESETS, st.lists(st.tuples(st.integers(0, 60), st.booleans()), max_size=20))
def test_any_chunking_and_any_rendering_between_ends_exact(picture, preset, steps):
    data, decoder, size = encode(picture, preset=preset), streamcodec.Decoder(), 0
    for length, smooth in steps:
        decoder.feed(data[size : size + length])
        size += length
        if decoder.header:
            expected = streamcodec.decode(data[:size], smooth=smooth)
            assert np.array_equal(decoder.image(smooth), expected)
    decoder.feed(data[size:])
    assert np.array_equal(decoder.image(), picture)


def test_an_unfinished_packet_improves_the_preview():
    picture = blobs(200, 200)
    data = encode(picture)
    start, end = (level.end for level in streamcodec.info(data).levels[1:3])
    cuts = np.linspace(start, end, 5, dtype=int)
    errors = [(streamcodec.decode(data[:cut]) != picture).sum() for cut in cuts]
    assert all(np.diff(errors) < 0)


def test_each_level_makes_its_whole_cutset_exact_on_a_dense_picture():
    picture = noise(65, 65)
    data = encode(picture)
    for level, size in enumerate([32, 16, 8, 4]):
        decoded = streamcodec.decode(data, level=level, smooth=False)
        assert np.array_equal(decoded[::size], picture[::size])
        assert np.array_equal(decoded[:, ::size], picture[:, ::size])
        assert not np.array_equal(decoded, picture)


def test_the_bytes_do_not_depend_on_threads_or_on_laziness():
    picture = drawing(150, 200)
    expected = encode(picture, tile_size=64, threads=1)
    assert encode(picture, tile_size=64, threads=4) == expected
    packets = list(streamcodec.Encoder(picture, mode="cutset", tile_size=64).packets())
    assert b"".join(packets) == expected
    assert [packet.level for packet in packets] == sorted(packet.level for packet in packets)
    assert np.array_equal(streamcodec.decode(expected, threads=4), picture)


def test_level_0_is_out_before_level_1_is_computed(monkeypatch):
    walks, walk_level = [], coders.walk_level
    monkeypatch.setattr(coders, "walk_level", lambda *given: walks.append(1) or walk_level(*given))
    packets = streamcodec.Encoder(blobs(90, 90), mode="cutset").packets()
    assert (next(packets).level, len(walks)) == (0, 1)
    assert (next(packets).level, len(walks)) == (1, 2)


def test_levels_that_would_split_nothing_are_left_out():
    assert len(streamcodec.info(encode(np.ones((300, 300), bool))).levels) == 1


@quick
@given(pictures)
def test_a_negative_costs_the_same(picture):
    assert abs(len(encode(picture)) - len(encode(~picture))) <= 2


def test_noise_grows_by_at_most_three_percent():
    picture = noise(400, 400)
    assert len(streamcodec.encode(picture)) <= 1.03 * picture.size / 8
    assert len(encode(picture, format=1)) <= 1.04 * picture.size / 8  # even in the wrong mode
    assert len(encode(picture)) <= 1.06 * picture.size / 8


def test_the_trained_model_beats_the_first_order_model():
    picture = blobs(256, 256)
    assert len(encode(picture)) < 0.7 * len(encode(picture, preset="progressive"))


def test_a_region_is_that_part_of_the_picture():
    data = encode(drawing(150, 200), tile_size=64)[:900]
    assert np.array_equal(
        streamcodec.decode(data, region=(50, 60, 90, 11)), streamcodec.decode(data)[60:71, 50:140]
    )
