"""JPEG 2000 of every depth. The files are written by imagecodecs, and mostly read by Pillow."""

import struct
import sys

import imagecodecs
import numpy as np
import pytest

import streamcodec
from streamcodec.images.reading import ImageFile
from tests.product.support import saved

from .support import DEEP, GRAY, MASK, assert_same, pictures, read, stored

FORMS = ["jp2", "j2k"]


def jpeg2000(values, form="jp2", bits=None, **settings):
    return bytes(
        imagecodecs.jpeg2k_encode(values, codecformat=form, bitspersample=bits, **settings)
    )


def box(kind, content):
    return struct.pack(">I4s", 8 + len(content), kind) + content


def jp2(values, *boxes):
    header = box(b"ihdr", struct.pack(">2IH4B", *values.shape[:2], values[0, 0].size, 7, 7, 0, 0))
    start = box(b"jP  ", b"\r\n\x87\n") + box(b"ftyp", b"jp2 \0\0\0\0jp2 ")
    return start + box(b"jp2h", header + b"".join(boxes)) + box(b"jp2c", jpeg2000(values, "j2k"))


def samples(bits, kind, shape=GRAY.shape):
    low = -(2 ** (bits - 1)) if kind == "i" else 0
    values = np.random.default_rng(bits).integers(low, low + 2**bits, shape)
    values.flat[:2] = low, low + 2**bits - 1
    return values.astype(f"{kind}{1 if bits <= 8 else 2 if bits <= 16 else 4}")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", "ui")
@pytest.mark.parametrize("bits", [2, 4, 7, 8, 9, 12, 15, 16, 20])
def test_gray_keeps_its_depth_and_its_sign(bits, kind, form, monkeypatch):
    content = jpeg2000(values := samples(bits, kind), form, bits)
    if bits <= 16:
        monkeypatch.setitem(sys.modules, "imagecodecs", None)
    assert_same(stored(content), [values])


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("channels", [2, 3, 4])
@pytest.mark.parametrize(("bits", "kind"), [(5, "u"), (8, "u"), (8, "i"), (12, "u"), (16, "u")])
def test_colour_keeps_its_depth(bits, kind, channels, form):
    values = samples(bits, kind, (*GRAY.shape, channels))
    assert_same(stored(jpeg2000(values, form, bits)), [values])


@pytest.mark.parametrize("bits", [3, 6, 10, 14])
def test_the_highest_value_of_any_depth_is_white(bits):
    values = samples(bits, "u")
    assert_same(
        pictures(jpeg2000(values, bits=bits)), [np.rint(values / (2**bits - 1) * 255).astype("u1")]
    )


def test_one_bit_is_bilevel():
    assert_same(stored(jpeg2000(MASK.astype("u1"), bits=1, resolutions=1)), [MASK])


def test_more_than_four_components_are_pages():
    bands = samples(8, "u", (*GRAY.shape, 5))
    assert_same(stored(jpeg2000(bands, planar=False)), list(np.moveaxis(bands, 2, 0)))


def test_deep_colour_without_imagecodecs_says_what_to_install(monkeypatch):
    content = jpeg2000(DEEP[..., :3].copy())
    monkeypatch.setitem(sys.modules, "imagecodecs", None)
    with pytest.raises(streamcodec.ImageError, match="needs imagecodecs"):
        read(content)


def test_the_boxes_give_a_palette_an_order_and_a_resolution():
    table = box(b"pclr", struct.pack(">H4B", 3, 3, 7, 7, 7) + bytes([9] * 6 + [200] * 3))
    content = jp2(GRAY % 3, table)
    assert_same(stored(content) + pictures(content), [GRAY % 3, GRAY % 3 == 2])
    rgb = DEEP[..., :3].astype("u1")
    order = box(b"cdef", struct.pack(">10H", 3, 0, 0, 3, 1, 0, 2, 2, 0, 1))
    assert_same(stored(jp2(rgb[..., ::-1].copy(), order)), [rgb])
    metres = box(b"res ", box(b"resd", struct.pack(">4H2b", 98, 254, 20400, 254, 4, 2)))
    assert read(jp2(GRAY, metres)).dpi == (204, 98)


@pytest.mark.parametrize("no_jp2", [False, True])
def test_a_file_that_is_cut_anywhere_is_refused(no_jp2):
    content = saved(GRAY, "JPEG2000", no_jp2=no_jp2, tile_size=(16, 16), num_resolutions=2)
    assert_same(stored(content), [GRAY])
    for end in range(12, len(content)):
        with pytest.raises(streamcodec.ImageError, match="cut short"):
            read(content[:end])


def test_the_size_is_checked_before_anything_is_decoded():
    with pytest.raises(streamcodec.LimitError):
        ImageFile(jpeg2000(GRAY), streamcodec.Limits(GRAY.size - 1))
