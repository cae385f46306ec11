"""Netpbm, XBM, numpy's files and the depths of PNG."""

from io import BytesIO

import imagecodecs
import numpy as np
import pytest
from PIL import Image

import streamcodec
from streamcodec.images.reading import ImageFile

from .support import (
    DEEP,
    GRAY,
    MASK,
    MASKS,
    assert_same,
    netpbm,
    npy,
    packed_tiff,
    pictures,
    png,
    read,
    stored,
    tiff,
    xbm,
)


def pam(values, kind):
    fields = "WIDTH {1}\nHEIGHT {0}\nDEPTH {2}\nMAXVAL 255\n".format(*values.shape)
    return f"P7\n{fields}# a comment\nTUPLTYPE {kind}\nENDHDR\n".encode() + values.tobytes()


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("gap", [b"\n", b" \n# next\n"])
def test_every_image_of_a_netpbm_file_is_a_page(plain, gap):
    images = [(MASK, 1), (GRAY[:5], 255), (DEEP[..., 0], 65535), (DEEP[..., :3], 65535), (~MASK, 1)]
    content = gap.join(netpbm(*image, plain) for image in images)
    assert_same(stored(content + b"\n"), [values for values, _ in images])


@pytest.mark.parametrize("plain", [False, True])
def test_a_comment_of_any_length_may_stand_before_or_in_a_header(plain):
    for length in *range(200, 270), 5000:
        comment, image = (
            b"#" + b"P5 1 1" * (length // 6) + b"x" * (length % 6),
            netpbm(GRAY, 255, plain),
        )
        content = image.replace(b"# another", comment) + b"\n" + comment + b"\n" + image
        assert_same(stored(content), [GRAY] * 2)


def test_pixels_that_spell_a_header_start_no_page():
    values = np.frombuffer(b"P5 1 1 255 x", np.uint8)[None]
    assert_same(stored(netpbm(values) + netpbm(values)), [values] * 2)


def test_a_cut_netpbm_file_gives_the_pages_that_it_has():
    file = ImageFile(netpbm(MASK) + netpbm(GRAY)[:-1])
    assert np.array_equal(file.page(1).picture, MASK)
    with pytest.raises(streamcodec.ImageError, match="cut short in its image 2"):
        file.page(2)


def test_a_header_with_dos_line_ends_shifts_no_pixel():
    assert_same(stored(b"P5\r\n35 21\r\n255\r\n" + GRAY.tobytes()), [GRAY])


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("maximum", [2, 3, 100, 1000, 4095])
def test_a_maxval_scales_the_brightness_but_no_label(maximum, plain):
    values = GRAY.astype(int) * maximum // 255
    values[0, 0] = 2
    content = netpbm(values, maximum, plain)
    assert np.array_equal(read(content, "label=2").picture, values == 2)
    assert np.abs(read(content).picture - values / maximum * 255).max() <= 0.51


@pytest.mark.parametrize("depth", [2, 4])
def test_shallow_gray_is_scaled_for_the_eye_but_not_as_labels(depth):
    values = GRAY >> 8 - depth
    for content in png(values, depth), packed_tiff(values, depth):
        assert np.array_equal(read(content, "label=2").picture, values == 2)
        assert_same(pictures(content), [values * (255 // (2**depth - 1))])


def test_a_pam_file_holds_a_picture_or_bands():
    layers = np.dstack([GRAY * 0, ~GRAY])
    assert_same(pictures(pam(layers, "GRAYSCALE_ALPHA")), [GRAY])
    assert_same(stored(pam(layers, "SPECTRUM")), [GRAY * 0, ~GRAY])


@pytest.mark.parametrize("samples", [2, 3, 4])
def test_a_png_keeps_16_bits_of_each_sample(samples):
    values = DEEP[..., :samples].copy()
    for content in png(values, 16), imagecodecs.png_encode(values):  # the second filters its rows
        assert_same(stored(content), [values])


@pytest.mark.parametrize("write", [lambda rgb: png(rgb, 16), lambda rgb: netpbm(rgb, 65535), tiff])
def test_deep_colour_follows_the_rules_of_deep_gray(write):
    assert_same(pictures(write(np.dstack([GRAY.astype("u2")] * 3))), [GRAY])
    two = np.where(MASK[..., None], [700, 301, 5], [700, 300, 5]).astype("u2")
    assert_same(pictures(write(two)), [MASK])
    assert np.array_equal(read(write(two), "label=0x02bc012d0005").picture, MASK)
    page = read(write(DEEP[..., :3]))
    assert "colour was converted" in page.loss and "scaled to 8 bits" in page.loss
    assert np.abs(page.picture - DEEP[..., :3] @ [0.299, 0.587, 0.114] / 257).max() <= 1.01


def test_deep_transparency_is_exact():
    colours = np.array([[[256, 256, 256], [257, 256, 256], [256, 256, 256]]])
    assert pictures(png(colours, 16, transparent=(257, 256, 256)))[0].tolist() == [[0, 1, 0]]
    assert_same(pictures(png(np.dstack([MASK * 0, ~MASK * 1]), 16)), [MASK])
    assert_same(pictures(png(np.dstack([MASK * 1] * 3 + [MASK * 0 + 65535]), 16)), [MASK])


def test_a_pillow_image_that_has_lost_half_its_bits_gets_a_warning():
    with pytest.warns(streamcodec.ConversionWarning, match="8 of each colour's 16 bits"):
        streamcodec.encode(Image.open(BytesIO(png(np.dstack([MASK * 1] * 3), 16))))


@pytest.mark.parametrize("number", ["0x{:x}", "0X{:02X}", "{}", "0{:o}", "0x{:x}u /* 0x11 */"])
@pytest.mark.parametrize("line_end", [b"\n", b"\r\n", b"\r"])
@pytest.mark.parametrize("word", ["char", "short"])
def test_xbm_is_read_as_a_compiler_would(number, line_end, word):
    content = b"/* by {hand} */\n// 0x22\n" + xbm(MASK, number, name="0xff_width", word=word)
    assert_same(pictures(content.replace(b"\n", line_end)), [MASK])


def test_each_array_of_an_xbm_file_is_a_page():
    assert_same(pictures(xbm(MASK) + xbm(MASKS[1][:9], name="mask")), [MASK, MASKS[1][:9]])


@pytest.mark.parametrize("dtype", ["?", "u1", ">i2", "i8", "f2", ">f8"])
@pytest.mark.parametrize("order", "CF")
def test_a_saved_array_is_read_whole(dtype, order):
    values = (GRAY % 3).astype(dtype, order=order)
    assert_same(stored(npy(values)), [values.astype(values.dtype.newbyteorder("="))])


def test_further_axes_of_an_array_are_pages_or_colours():
    stack = np.array(MASKS)
    for array in stack, stack.reshape(2, 2, *MASK.shape), np.dstack(MASKS), stack[..., None]:
        assert_same(pictures(npy(array)), MASKS)
    assert_same(pictures(npy(np.dstack([GRAY] * 3))), [GRAY])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (npy(np.array([[{}]], object)), "not of object"),
        (npy(np.zeros(5)), r"shape \(5,\)"),
        (npy(np.zeros((0, 5))), r"shape \(0, 5\)"),
        (npy(GRAY)[:-1], "too short"),
        (npy(np.array([[0, 1, np.nan]])), "NaN"),
        (xbm(MASK)[:-40], "cut short"),
        (b"#define a_width 8\nchar a[] = {1};", "a width and a height"),
        (b"#define DEBUG 1\n", "C source"),
        (b"P5 3 3", "header is damaged"),
        (b"P5 3 3 0 123456789", "maxval"),
        (b"P2 2 1 9 1 10", "above its maximum"),
        (b"P2 2 2 9 1 2 3", "cut short"),
        (b"P2 1 1 9 \n", "cut short"),
        (b"P4 0 3 ", "empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_says_what_is_wrong(content, cause):
    with pytest.raises(streamcodec.ImageError, match=cause):
        read(content)
