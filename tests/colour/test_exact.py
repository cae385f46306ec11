"""`mode="exact"`."""

import numpy as np
import pytest
from PIL import Image, ImageDraw

import streamcodec
from streamcodec import ConversionWarning, ImageError, OptionError
from tests.cutset.pictures import blobs

from .pictures import photo, profile, tagged

MASK, PHOTO = blobs(60, 70), photo()
DRAWING = np.array([[200, 30, 30], [250, 250, 240]], np.uint8)[MASK.astype(int)]


def page():
    image = Image.new("RGB", (256, 160), (235, 225, 200))
    for top in range(0, 160, 20):
        ImageDraw.Draw(image).text((4, top), "the same few words, line after line", 0, font_size=15)
    return np.asarray(image) + np.random.default_rng(0).integers(6, size=(160, 256, 1), dtype="u1")


@pytest.mark.parametrize(
    ("picture", "mode"),
    [
        (MASK, "cutset"),
        (MASK * np.uint8(255), "labels"),
        (MASK * np.int64(-5), "labels"),
        (PHOTO * np.uint16(200), "labels"),
        (DRAWING, "labels"),
        (PHOTO[..., 1], "gray"),
        (PHOTO, "colour"),
        (photo(channels=2), "colour"),
        (photo(channels=4), "colour"),
    ],
)
def test_an_array_comes_back_with_its_type_in_the_mode_that_suits_it(picture, mode):
    data = streamcodec.encode(picture, "exact")
    decoded = streamcodec.decode(data)
    assert decoded.dtype == picture.dtype and np.array_equal(decoded, picture)
    assert streamcodec.info(data).mode == mode
    assert len(data) <= len(streamcodec.encode(picture, mode))


def test_a_page_gets_the_smaller_of_scan_and_colour_mode(monkeypatch):
    from streamcodec.modes import scan

    sizes = [len(streamcodec.encode(page(), mode)) for mode in ("colour", "scan")]
    tried, encode_tiles = [], scan.encode_tiles
    monkeypatch.setattr(scan, "encode_tiles", lambda *args: tried.append(1) or encode_tiles(*args))
    assert len(streamcodec.encode(page(), "exact")) <= min(sizes) and tried


def test_a_palette_is_kept():
    image = Image.fromarray(PHOTO).quantize(5)
    data = streamcodec.encode(image, "exact")
    assert np.array_equal(streamcodec.decode(data), np.asarray(image))
    assert streamcodec.palette(data)[:5, :3].ravel().tolist() == image.getpalette()[:15]


def test_a_profile_is_kept_unless_it_is_the_one_that_viewers_assume():
    for picture, icc in (DRAWING, profile()), (PHOTO[..., 0], profile(space=b"GRAY")):
        assert streamcodec.icc_profile(streamcodec.encode(tagged(picture, icc), "exact")) == icc
    standard = tagged(DRAWING, profile(name=b"sRGB"))
    assert streamcodec.encode(standard, "exact") == streamcodec.encode(DRAWING, "labels")


def test_what_no_mode_keeps_gets_a_warning_or_an_error():
    with pytest.warns(ConversionWarning, match="ICC profile"):
        streamcodec.encode(tagged(PHOTO, profile()).quantize(5), "exact")
    with pytest.warns(ConversionWarning, match="CMYK colours were converted"):
        streamcodec.encode(Image.fromarray(PHOTO).convert("CMYK"), "exact")
    with pytest.raises(ImageError, match="float32"):
        streamcodec.encode(PHOTO.astype("f4"), "exact")
    with pytest.raises(OptionError, match="max_error does not apply"):
        streamcodec.encode(PHOTO, "exact", max_error=1)


def test_an_older_format_keeps_colour_as_labels_or_says_that_it_cannot():
    data = streamcodec.encode(PHOTO, "exact", format=2)
    assert streamcodec.info(data).format == 2 and np.array_equal(streamcodec.decode(data), PHOTO)
    with pytest.raises(OptionError, match="format 1"):
        streamcodec.encode(PHOTO, "exact", format=1)


def test_auto_still_makes_gray_of_colour_and_names_the_way_out():
    image = Image.fromarray(PHOTO)
    with pytest.warns(ConversionWarning, match="converted to gray; --mode exact"):
        assert streamcodec.encode(image) == streamcodec.encode(image.convert("L"))
