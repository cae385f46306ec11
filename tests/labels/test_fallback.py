"""Where `auto` turns to label mode, and where it must not."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

import streamcodec
from tests.gray.support import scene
from tests.product.support import blobs, saved

from .support import regions, stickers


def rendered_text(levels):
    rng, page = np.random.default_rng(0), Image.new("L", (480, 240), 255)
    for y in range(0, 240, 20):
        line = "".join(rng.choice(list("etaoin shrdlu"), 70))
        ImageDraw.Draw(page).text((4, y), line, 0, ImageFont.load_default(15))
    return (np.rint(np.asarray(page) / 255 * (levels - 1)) * (255 // (levels - 1))).astype(np.uint8)


def with_one_gray_pixel():
    page = rendered_text(2)
    page[0, 0] = 128
    return page


@pytest.mark.parametrize(
    "make",
    [
        with_one_gray_pixel,
        lambda: rendered_text(256),
        lambda: rendered_text(4),
        lambda: stickers(bool, 2, rows=20),
        lambda: stickers(np.uint8, 256),
    ],
)
def test_an_ordinary_picture_is_no_larger_than_its_png(make):
    picture = make()
    data = streamcodec.encode(picture)
    assert len(data) <= len(saved(picture, optimize=True))
    decoded = streamcodec.decode(data)
    assert decoded.dtype == picture.dtype
    assert np.array_equal(decoded, picture)
    assert b"".join(streamcodec.Encoder(picture).packets()) == data
    assert streamcodec.info(data).legend.is_gray == (picture.dtype != bool)


def test_a_class_map_takes_label_mode_and_comes_back_as_released():
    ids = regions(200, 300)
    data = streamcodec.encode(ids)
    assert (streamcodec.info(data).mode, streamcodec.info(data).legend.is_gray) == ("labels", False)
    assert len(data) < len(streamcodec.encode(ids, "gray")) / 2
    decoded = streamcodec.decode(data)
    assert decoded.dtype == np.uint8
    assert np.array_equal(decoded, ids)


def test_a_gentle_slope_takes_whichever_mode_is_smaller():
    slope = (np.add.outer(np.arange(128), np.arange(384)) // 2).astype(np.uint8)
    sizes = [len(streamcodec.encode(slope, mode)) for mode in ("auto", "gray", "labels")]
    assert sizes[0] == min(sizes)


@pytest.mark.parametrize(
    ("picture", "options", "mode"),
    [
        (scene(60, 80), {}, "gray"),
        (blobs(), {}, "cutset"),
        (regions(), {"format": 1}, "gray"),
        (regions(), {"max_error": 1}, "gray"),
        (regions(), {"mode": "gray"}, "gray"),
        (stickers(bool, 2), {"mode": "cutset"}, "cutset"),
    ],
)
def test_photographs_shapes_and_other_options_keep_their_mode(picture, options, mode):
    assert streamcodec.info(streamcodec.encode(picture, **options)).mode == mode
