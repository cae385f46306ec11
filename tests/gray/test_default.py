"""The default gray stream: its guarantees, its options, and its agreement with the format page."""

import os
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from PIL import Image

import streamcodec
from streamcodec import ImageError, OptionError, metrics

from . import reference
from .support import errors, header_of, payloads_of, scene, stream_of


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(
    arrays(np.uint8, array_shapes(min_dims=2, max_dims=2, max_side=40)),
    st.sampled_from([0, 0, 1, 2, 7, 20, 60, 128, 255]),
)
def test_any_picture_ends_within_max_error(picture, max_error):
    data = streamcodec.encode(picture, "gray", max_error=max_error)
    assert errors(streamcodec.decode(data), picture).max() <= max_error
    assert streamcodec.info(data).ending == ("lossy" if max_error else "exact")


@pytest.mark.parametrize("shape", [(1, 1), (1, 300), (300, 1), (2, 2), (33, 65), (97, 258)])
def test_noise_of_any_shape_is_exact(shape):
    noise = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    data = streamcodec.encode(noise, "gray")
    assert np.array_equal(streamcodec.decode(data), noise)
    assert len(data) < 1.1 * noise.size + 160


def test_a_larger_max_error_is_used_and_saves_bytes():
    picture = scene(96, 96)
    streams = [streamcodec.encode(picture, max_error=error) for error in (0, 1, 3)]
    assert [errors(streamcodec.decode(data), picture).max() for data in streams] == [0, 1, 3]
    assert len(streams[0]) > 1.3 * len(streams[1]) > 1.3**2 * len(streams[2])


@pytest.mark.parametrize(
    ("picture", "max_error"),
    [(scene(21, 150), 0), (scene(37, 30) // 7 * 5, 0), (scene(26, 41), 2), (scene(1, 1), 0)],
)
def test_the_format_page_decodes_what_the_kernels_do(picture, max_error):
    data = streamcodec.encode(picture, "gray", max_error=max_error)
    payloads, (height, width) = payloads_of(data), picture.shape
    for level in {0, len(payloads) // 2, len(payloads) - 1}:
        expected = reference.Tile(width, height, max_error).decode(payloads[: level + 1])
        assert np.array_equal(streamcodec.decode(data, level=level), expected)


def test_the_format_page_also_agrees_on_random_bytes():
    data = streamcodec.encode(scene(20, 45))
    payloads = [np.random.default_rng(level).bytes(400) for level in range(len(payloads_of(data)))]
    expected = reference.Tile(45, 20, 0).decode(payloads)
    assert np.array_equal(streamcodec.decode(stream_of(header_of(data), payloads)), expected)


def test_previews_sharpen_and_beat_a_thumbnail_of_their_size():
    picture = scene(128, 128)
    data = streamcodec.encode(picture)
    cuts = [64, 256, 1024, 4096]
    quality = [metrics.psnr(picture, streamcodec.decode(data[:cut])) for cut in cuts]
    assert min(np.diff(quality)) > 2
    thumbnail = Image.fromarray(picture).resize((32, 32)).resize((128, 128))
    assert quality[cuts.index(32 * 32)] > metrics.psnr(picture, thumbnail) + 2


def test_a_thin_line_on_a_blank_page_shows_before_the_last_two_levels():
    page = np.full((64, 64), 250, np.uint8)
    page[33, 5:60], page[:9, :9] = 20, scene(9, 9)
    data = streamcodec.encode(page, "gray")
    preview = streamcodec.decode(data, level=len(streamcodec.info(data).levels) - 3)
    assert preview[33, 5:60].max() < 50


def test_levels_that_do_not_occur_cost_nothing():
    narrow = scene(96, 96) // 4
    assert len(streamcodec.encode(narrow * 4)) < 1.06 * len(streamcodec.encode(narrow))
    assert len(streamcodec.encode(np.full((300, 300), 77, np.uint8), "gray")) < 50


@pytest.mark.parametrize("tile_size", [2048, 32])
def test_max_bytes_fills_its_budget_with_a_complete_stream(tile_size):
    picture = scene(64, 96)
    exact = streamcodec.encode(picture, tile_size=tile_size)
    for budget in (200, 700, 1500, len(exact) - 1):
        data = streamcodec.encode(picture, max_bytes=budget, tile_size=tile_size)
        assert budget - 24 <= len(data) <= budget
        assert streamcodec.info(data).ending == "lossy"
        plain_cut = streamcodec.decode(exact[: budget - 24])
        assert metrics.rmse(picture, streamcodec.decode(data)) <= metrics.rmse(picture, plain_cut)
    assert streamcodec.encode(picture, max_bytes=len(exact), tile_size=tile_size) == exact


def test_the_mode_follows_the_picture():
    bilevel = scene() > 128
    assert streamcodec.info(streamcodec.encode(scene())).mode == "gray"
    assert np.array_equal(streamcodec.decode(streamcodec.encode(bilevel, "gray")), bilevel * 255)
    two_grays = Image.fromarray(bilevel * np.uint8(10) + np.uint8(100))
    assert np.array_equal(streamcodec.decode(streamcodec.encode(two_grays, "gray")), two_grays)
    with pytest.raises(ImageError, match="cutset mode codes two; choose gray mode"):
        streamcodec.encode(scene(), "cutset")
    with pytest.raises(OptionError, match="max_error does not apply"):
        streamcodec.encode(bilevel, max_error=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"threshold": 0.1}, "threshold does not apply to gray mode"),
        ({"keep_topology": True}, "keep_topology does not apply"),
        ({"block_size": 8}, "block_size does not apply"),
        ({"mode": "gray", "preset": "basic"}, "must be one of default, full-range"),
        ({"preset": "full-range", "max_error": 1}, "does not apply to the full-range preset"),
        ({"max_error": 256}, "from 0 to 255"),
        ({"max_error": 1.5}, "whole number"),
        ({"max_error": 1, "max_bytes": 900}, "give one"),
        ({"max_bytes": 9}, "9 bytes hold no picture"),
    ],
)
def test_options_that_make_no_sense_are_named(options, message):
    with pytest.raises(OptionError, match=message):
        streamcodec.encode(scene(), **options)


@pytest.mark.skipif("STREAMCODEC_CORPUS" not in os.environ, reason="STREAMCODEC_CORPUS is not set")
def test_photographs_are_exact_and_smaller_than_in_jpeg_2000():
    paths = sorted(Path(os.environ["STREAMCODEC_CORPUS"], "train", "photos").glob("*.png"))[::6]
    assert paths
    for path in paths:
        with Image.open(path) as image:
            data = streamcodec.encode(image)
            image.save(peer := BytesIO(), "JPEG2000", no_jp2=True)
            assert np.array_equal(streamcodec.decode(data), image)
        assert len(data) < peer.tell(), path
