"""What a reader sees at each step, and what goes into the mask."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import binary_dilation, gaussian_filter

import streamcodec
from streamcodec.images.binarize import Binarizer
from streamcodec.images.stored import Stored
from streamcodec.metrics import psnr
from streamcodec.modes.scan.extraction import read_layers

from .pages import PAPER, RED, inked, layers_of, leaf, leaf_copy, page, print_of, with_grain


def adaptive(picture):
    return Binarizer.parse("adaptive")(Stored(picture))


@pytest.fixture(scope="module", params=["mask", "binarized"])
def ink(request):
    is_mask = request.param == "mask"
    return layers_of(leaf_copy()).mask if is_mask else ~adaptive(leaf()[0]).picture


@pytest.mark.parametrize("name", ["black", "red", "faint"])
def test_letters_are_ink_even_in_a_shadow(ink, name):
    place, cover = leaf()[1][name]
    assert ink[place][cover > 0.75].mean() > 0.98
    assert ink[place][~binary_dilation(cover > 0.25)].mean() < 0.002


@pytest.mark.parametrize("name", ["bleed-through", "border"])
def test_shades_are_no_ink(ink, name):
    assert ink[leaf()[1][name][0]].mean() < 0.002


def test_a_photograph_stays_out_of_the_mask_and_comes_with_the_paper():
    picture, place = leaf()[0], leaf()[1]["photograph"][0]
    assert layers_of(leaf_copy()).mask[place].mean() < 0.01
    assert psnr(picture[place][..., 1], streamcodec.decode(leaf_copy())[place][..., 1]) > 25


def test_light_letters_on_dark_paper_are_ink():
    cover = print_of(100, 200)
    picture = with_grain(inked(cover, ink=(240, 240, 230), paper=(20, 40, 90)))
    for white in layers_of(streamcodec.encode(picture, "scan")).mask, adaptive(picture).picture:
        assert white[cover > 0.75].mean() > 0.98 and white[cover == 0].mean() < 0.02


def test_adaptive_leaves_blank_paper_blank_and_says_so():
    result = adaptive(with_grain(np.zeros((80, 80, 3)) + PAPER, grain=5))
    assert result.picture.all() and "no ink" in result.loss


def test_a_few_hundred_bytes_show_the_layout_in_the_papers_colour():
    cover = np.pad(print_of(300, 400), ((100, 400), (100, 100)))
    picture = with_grain(inked(cover))
    first = streamcodec.decode(streamcodec.encode(picture, "scan", preset="reading")[:300])
    for place in np.s_[130:370, 130:470], np.s_[480:, :]:
        assert np.abs(first[place].mean((0, 1)) - picture[place].mean((0, 1))).max() < 6


def test_the_page_can_be_read_after_level_1_and_has_its_colours_after_level_3():
    place, cover = leaf()[1]["red"]
    glyphs, coloured = (streamcodec.decode(leaf_copy(), level)[place] for level in (1, 3))
    assert np.corrcoef(glyphs[:, :100, 1].ravel(), cover[:, :100].ravel())[0, 1] < -0.85
    red, green, _ = coloured[cover > 0.9].mean(axis=0)
    assert red - green > (RED[0] - RED[1]) / 2


def test_the_blend_beats_any_hard_mask_of_two_colours():
    picture = page(100, 200, channels=1)
    hard = max(
        psnr(picture, np.where(dark, picture[dark].mean(), picture[~dark].mean()).astype(np.uint8))
        for dark in (picture < threshold for threshold in range(90, 190, 10))
    )
    data = streamcodec.encode(picture, "scan", preset="reading")
    assert psnr(picture, streamcodec.decode(data, 2)) > hard + 2


@pytest.mark.parametrize("em", [16, 30])  # in the larger, the coder flips doubtful pixels
def test_no_step_draws_one_character_as_another(em):
    font, side, count, rng = ImageFont.load_default(4 * em), em + 8, 18, np.random.default_rng(0)

    def scanned(character, x, y):
        ImageDraw.Draw(cell := Image.new("L", (4 * side,) * 2)).text((x, y), character, 255, font)
        return gaussian_filter(np.asarray(cell.reduce(4)) / 255, 0.6 * em / 16)

    shifts = [(x, y) for x in range(24, 28) for y in range(4, 8)]
    models = np.array([[scanned(each, *shift) for shift in shifts] for each in "ceo68B3S5CGO"])
    truth = rng.integers(len(models), size=count**2)
    cells = models[truth, rng.integers(len(shifts), size=len(truth))].reshape(
        count, count, side, -1
    )
    picture = with_grain(inked(np.hstack(np.hstack(cells)), blur=0), grain=5)
    data, flat = streamcodec.encode(picture, "scan"), models.reshape(-1, side * side)
    for level in range(1, 7):
        tones = (PAPER[1] - streamcodec.decode(data, level)[..., 1].astype(float)) / 173
        seen = tones.reshape(count, side, count, side).swapaxes(1, 2).reshape(len(truth), -1)
        nearest = ((flat**2).sum(axis=1) - 2 * seen @ flat.T).argmin(axis=1) // len(shifts)
        assert np.array_equal(nearest, truth), level


def test_only_scan_mode_has_layers():
    with pytest.raises(streamcodec.OptionError, match="gray mode has no layers"):
        list(read_layers(streamcodec.encode(page(channels=1), "gray")))
