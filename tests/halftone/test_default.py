"""The default stream: its format page, its parameters and its previews."""

import zlib

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import streamcodec
from streamcodec.modes.halftone.parameters import FLOYD_STEINBERG, SCREEN, read_parameters
from streamcodec.modes.halftone.screens import find_screen

from . import reference
from .support import BAYER_4, diffused, noise, payloads_of, photo, screened


def parameters_of(picture):
    _, payloads = payloads_of(streamcodec.encode(picture, "halftone", format=1))
    return read_parameters(payloads[0])[0]


@pytest.mark.parametrize(
    "picture",
    [diffused(19, 261), ~diffused(43, 37), screened(53, 59), noise(9, 11), noise(40, 41, 0.1)],
    ids=["three levels", "negative", "screened", "raw", "sparse"],
)
def test_the_format_page_gives_the_same_picture_at_every_level(picture):
    data = streamcodec.encode(picture, "halftone", format=1)
    header, payloads = payloads_of(data)
    pictures = list(reference.pictures(payloads, header.width, header.height))
    assert len(pictures) == len(payloads) and np.array_equal(pictures[-1], picture)
    for level, expected in enumerate(pictures):
        assert np.array_equal(streamcodec.decode(data, level=level), expected)


def test_the_parameters_name_the_dither():
    assert parameters_of(diffused(200, 200)).prior == FLOYD_STEINBERG
    assert parameters_of(screened(200, 200)).prior == SCREEN
    assert parameters_of(noise(200, 200)).raw


@pytest.mark.parametrize("period", [2, 3, 5, 6, 8])
def test_a_screen_is_found_with_its_thresholds(period):
    order = np.random.default_rng(period).permutation(period**2).reshape(period, period)
    screen = find_screen(screened(480, 480, order))
    assert screen.shape == order.shape
    assert abs(screen - ((order + 0.5) * 256 / order.size - 128)).max() <= 12


def test_diffusion_and_noise_have_no_screen():
    assert len(find_screen(diffused(300, 300))) == len(find_screen(noise(300, 300))) == 1


def test_one_noisy_band_does_not_make_a_tile_raw():
    picture = diffused(300, 200)
    for top in (35, 135, 235):  # where the encoder takes its sample
        picture[top : top + 30] = noise(30, 200)
    assert not parameters_of(picture).raw


@pytest.mark.parametrize("make", [diffused, screened])
def test_a_halftone_takes_far_fewer_bytes_than_deflate(make):
    picture = make(256, 256)
    deflated = zlib.compress(np.packbits(picture).tobytes(), 9)
    assert len(streamcodec.encode(picture, "halftone")) < 0.6 * len(deflated)


def test_a_twentieth_of_the_bytes_shows_the_photo():
    data = streamcodec.encode(diffused(384, 384), "halftone")
    seen = gaussian_filter(255.0 * streamcodec.decode(data[: len(data) // 20]), 3)
    assert np.corrcoef(seen.ravel(), photo(384, 384).ravel())[0, 1] > 0.85


def test_the_preview_of_a_screened_picture_uses_its_screen():
    picture = screened(256, 256, BAYER_4)
    data = streamcodec.encode(picture, "halftone")
    tones_only = streamcodec.decode(data, level=len(streamcodec.info(data).levels) - 2)
    assert (tones_only == picture).mean() > 0.95
