"""Version 2's order of blocks, and its learning flags."""

import numpy as np
import pytest

import streamcodec
from streamcodec.container.header import Header
from streamcodec.modes.cutset.coders import Policy
from streamcodec.modes.cutset.preamble import preamble_of
from streamcodec.modes.cutset.walk.sweeps import ALL, MIXED
from tests.cutset.pictures import blobs, wallpaper


def after_each_level(picture, name):
    header = Header(*picture.shape[::-1], "cutset", format=2)
    encoder = preamble_of(header, picture).encoder(picture, Policy())
    return [getattr(encoder.tile.walk, name) for _ in encoder.payloads()]


def test_simple_blocks_come_before_busy_ones_and_uniform_ones_last():
    picture = np.ones((97, 321), bool)
    picture[8:24, 10::32] = picture[16, 8:-8:3] = False  # within the uniform blocks of row 0
    picture[33:64] = np.random.default_rng(0).random((31, 321)) < 0.5
    picture[65:] = np.arange(321) % 32 < 12 + 6 * np.sin(np.arange(32) / 5)[:, None]
    data = streamcodec.encode(picture, "cutset")
    cuts = range(*(level.end for level in streamcodec.info(data).levels[:2]))
    previews = [streamcodec.decode(data[:cut], smooth=False) for cut in cuts]
    exact_from = [
        [np.array_equal(preview[y], picture[y]) for preview in previews].index(True)
        for y in (80, 48, 16)
    ]
    assert exact_from[0] < exact_from[1] < exact_from[2]


def test_uniform_blocks_are_passed_over_unless_one_hides_a_speck():
    picture = np.tri(100, dtype=bool)
    assert set(after_each_level(picture, "last_sweep")[1:]) <= {MIXED}
    picture[11, 81] = True
    assert after_each_level(picture, "last_sweep")[1:] == [ALL] * 5


def test_learning_stops_on_natural_shapes_and_goes_on_where_a_pattern_repeats():
    assert not any(after_each_level(blobs(500, 500, blur=8), "learns")[2:5])
    assert all(after_each_level(wallpaper(330, 330), "learns")[2:5])


@pytest.mark.parametrize(
    "picture", [blobs(300, 300, blur=8), wallpaper(200, 200)], ids=["stops", "learns"]
)
def test_a_learning_flag_may_be_cut_anywhere(picture):
    data, decoder = streamcodec.encode(picture, "cutset"), streamcodec.Decoder()
    for size in range(1, len(data) + 1):
        decoder.feed(data[size - 1 : size])
        if size % 40 == 0:
            assert np.array_equal(decoder.image(), streamcodec.decode(data[:size]))
    assert np.array_equal(decoder.image(), picture)
