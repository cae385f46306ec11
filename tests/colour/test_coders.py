"""The coder of pictures by itself, as scan mode uses it."""

import numpy as np
import pytest

from streamcodec.modes.colour.coders import PictureDecoder, PictureEncoder
from streamcodec.modes.colour.schedule import plan_rounds

from .pictures import errors, photo


def size(*arguments, **options):
    return sum(map(len, PictureEncoder(*arguments, **options).payloads()))


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("is_guided", [False, True])
def test_both_coders_have_one_picture_after_each_round_and_end_exact(channels, is_guided):
    picture = photo(channels=channels)
    guide = picture // 16 * 16 if is_guided else None
    rounds = plan_rounds(picture.shape, is_guided=is_guided)
    encoder = PictureEncoder(picture, rounds, guide, has_palettes=not is_guided)
    decoder = PictureDecoder(picture.shape, rounds, guide, has_palettes=not is_guided)
    assert guide is None or np.array_equal(decoder.picture(), guide)
    for number, data in enumerate(encoder.payloads()):
        for start in range(0, len(data), 7):
            decoder.feed(number, data[start : start + 7], is_whole=False)
        decoder.picture()
        decoder.feed(number, b"", is_whole=True)
        assert np.array_equal(decoder.picture(), encoder.picture())
    assert np.array_equal(decoder.picture(), picture)


@pytest.mark.parametrize("keeps_channels", [False, True])
def test_every_round_stays_near_a_good_guide_which_saves_bytes(keeps_channels):
    picture = photo() // 2 * 2 if keeps_channels else photo()
    guide, rounds = picture // 8 * 8 + 4, plan_rounds(picture.shape, is_guided=True)
    encoder = PictureEncoder(picture, rounds, guide)
    for _ in encoder.payloads():
        assert errors(encoder.picture(), picture).mean() < 1.5 * errors(guide, picture).mean()
    assert size(picture, rounds, guide) < size(picture, rounds)


def test_pixels_that_are_left_open_cost_little_and_the_others_are_kept():
    picture, is_open = photo(), np.random.default_rng(0).random((37, 45)) < 0.3
    picture[is_open] = 0
    rounds = plan_rounds(picture.shape, max_error=1)
    encoder = PictureEncoder(picture, rounds, has_palettes=False, tolerance=is_open * 255)
    assert sum(map(len, encoder.payloads())) < 0.7 * size(picture, rounds, has_palettes=False)
    assert errors(encoder.picture(), picture)[~is_open].mean() < 2
