"""Files as people save them. Where Pillow has a habit of its own, the file is made without it."""

import random
import struct
import warnings
import zlib
from io import BytesIO

import numpy as np
import pytest
from PIL import Image

import streamcodec
from streamcodec.images.arrays import resolution
from streamcodec.images.binarize import otsu_threshold
from streamcodec.images.reading import ImageFile
from tests.product.support import blobs, saved

from .support import GRAY, netpbm, npy, npz, png, read, tiff, xbm

RAMP = np.tile(np.arange(256, dtype=np.uint8), (64, 1))


@pytest.fixture
def picture():
    return blobs()


def with_palette(indices, *colours):
    image = Image.fromarray(indices.astype(np.uint8))
    image.putpalette([value for colour in colours for value in colour])
    return image


BLACK, WHITE = (0, 0, 0), (255, 255, 255)
WRITERS = {
    "plain pbm": lambda white: netpbm(white, plain=True),
    "raw pbm": lambda white: netpbm(white, plain=False),
    "xbm": xbm,
    **{
        f"{depth}-bit png of 0 and 1": lambda white, depth=depth: png(white * 1, depth)
        for depth in (1, 2, 4, 8, 16)
    },
    "rgb png": lambda white: saved(Image.fromarray(white).convert("RGB")),
    "opaque rgba png": lambda white: saved(Image.fromarray(white).convert("RGBA")),
    "black-first png": lambda white: saved(with_palette(white, BLACK, WHITE)),
    "white-first png": lambda white: saved(with_palette(~white, WHITE, BLACK)),
    "colours of one gray": lambda white: saved(with_palette(white, (0, 129, 0), (255, 0, 0))),
    "g3 tiff": lambda white: saved(white, "TIFF", compression="group3"),
    "g4 tiff": lambda white: saved(white, "TIFF", compression="group4"),
    "lsb-first tiff": lambda white: saved(white, "TIFF", compression="group4", tiffinfo={266: 2}),
    "min-is-white tiff": lambda white: tiff(~white, photometric="miniswhite"),
    "min-is-black tiff": lambda white: tiff(white, photometric="minisblack"),
    "8-bit min-is-white": lambda white: tiff(~white * np.uint8(255), photometric="miniswhite"),
    "16-bit min-is-white": lambda white: tiff(~white * np.uint16(999), photometric="miniswhite"),
    "tiled tiff": lambda white: tiff(white, photometric="minisblack", tile=(16, 16)),
    "npy": npy,
    "bmp": lambda white: saved(white, "BMP"),
    "white-first bmp": lambda white: saved(with_palette(~white, WHITE, BLACK), "BMP"),
    "gif": lambda white: saved(white, "GIF"),
    "jp2": lambda white: saved(white * np.uint8(255), "JPEG2000", num_resolutions=1),
    "npz": lambda white: npz(a=white),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_every_format_gives_the_same_pixels(writer):
    for width in 1, 7, 9, 33:
        white = np.random.default_rng(width).random((19, width)) < 0.5
        page = read(WRITERS[writer](white))
        assert (page.picture.dtype, page.loss) == (bool, None)
        assert np.array_equal(page.picture, white)


def test_transparency_is_laid_over_white():
    gray_and_alpha = np.array([[[0, 255], [0, 0], [0, 51], [90, 255]]], np.uint8)
    assert read(saved(gray_and_alpha)).picture.tolist() == [[0, 255, 204, 90]]


@pytest.mark.parametrize("depth", [2, 4, 8, 16])
def test_a_transparent_value_is_white_at_any_depth(depth):
    values = np.array([[0, 1, 2**depth - 1]])
    assert read(png(values, depth, transparent=1)).picture.tolist() == [[False, True, True]]


def test_white_on_nothing_is_read_from_the_alpha_channel(picture):
    image = Image.new("RGBA", picture.shape[::-1], "white")
    image.putalpha(Image.fromarray(picture))
    assert np.array_equal(read(saved(image)).picture, picture)


# How to turn the stored rows upright, from the TIFF specification's table of orientations.
UPRIGHT = {
    1: lambda stored: stored,
    2: np.fliplr,
    3: lambda stored: stored[::-1, ::-1],
    4: np.flipud,
    5: np.transpose,
    6: lambda stored: np.rot90(stored, -1),
    7: lambda stored: stored[::-1, ::-1].T,
    8: np.rot90,
}


@pytest.mark.parametrize("orientation", UPRIGHT)
@pytest.mark.parametrize(
    ("format", "compression"), [("PNG", None), ("TIFF", "raw"), ("TIFF", "group4")]
)
def test_orientation_is_applied_once_to_pixels_and_dpi(orientation, format, compression):
    stored, exif = blobs(24, 40), Image.Exif()
    exif[274] = orientation
    content = saved(stored, format, exif=exif, dpi=(204, 98), compression=compression)
    dpi = (98, 204) if orientation > 4 else (204, 98)
    page = read(content)
    assert np.array_equal(page.picture, UPRIGHT[orientation](stored)) and page.dpi == dpi
    from_pillow = streamcodec.encode(Image.open(BytesIO(content)))
    assert from_pillow == streamcodec.encode(page.picture, dpi=dpi)


def test_a_resolution_is_never_invented():
    exif = Image.Exif()
    exif[271] = "a camera"
    assert read(saved(RAMP, "JPEG", exif=exif)).dpi is None
    assert read(saved(RAMP, "JPEG", dpi=(204, 98))).dpi == (204, 98)
    assert read(tiff(RAMP)).dpi is None


def test_colour_becomes_gray_with_a_warning_and_gray_stays_silent():
    page = read(saved(np.dstack([RAMP, RAMP * 0, RAMP * 0])))
    assert page.loss == "colour was converted to gray; --mode exact keeps the image as it is"
    assert np.abs(page.picture - 0.299 * RAMP).max() <= 0.51
    page = read(saved(np.dstack([RAMP] * 3)))
    assert page.loss is None and np.array_equal(page.picture, RAMP)


def test_16_bits_are_scaled_not_clipped():
    page = read(png(RAMP.astype(int) * 257, 16))
    assert np.array_equal(page.picture, RAMP) and "scaled" in page.loss


def test_binarizing_by_threshold_and_by_dithering():
    assert np.array_equal(read(saved(RAMP), "200").picture, RAMP >= 200)
    tones = read(saved(RAMP), "dither").picture.reshape(64, 8, 32).mean(axis=(0, 2))
    assert tones == pytest.approx(np.arange(16, 256, 32) / 255, abs=0.02)


def test_otsu_leaves_the_least_variance_within_the_classes():
    gray = np.random.default_rng(0).normal([[60], [60], [150]], 25, (3, 900)).clip(0, 255)
    gray = gray.astype(np.uint8)

    def variance(threshold):
        classes = gray[gray < threshold], gray[gray >= threshold]
        return sum(part.size * part.var() for part in classes)

    best = min(range(30, 200), key=variance)
    assert otsu_threshold(gray) == best
    assert np.array_equal(read(saved(gray), "otsu").picture, gray >= best)


def test_labels_are_the_stored_numbers():
    labels = np.array([[0, 1, 300, 60000]])
    assert np.array_equal(read(png(labels, 16), "nonzero").picture, labels != 0)
    assert np.array_equal(read(png(labels, 16), "label=300").picture, labels == 300)
    colours = saved(np.array([[[0, 0, 0], [0, 0, 1], [128, 0, 255]]], np.uint8))
    assert read(colours, "nonzero").picture.tolist() == [[False, True, True]]
    assert read(colours, "label=0x8000ff").picture.tolist() == [[False, False, True]]
    with pytest.raises(streamcodec.ImageError, match="labels are 0, 1, 300, 60000"):
        read(png(labels, 16), "label=2")


@pytest.mark.parametrize("writer", ["raw pbm", "rgb png", "g4 tiff", "min-is-black tiff"])
def test_pillows_size_limit_neither_binds_nor_changes(monkeypatch, picture, writer):
    content = WRITERS[writer](picture)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 100)
    with warnings.catch_warnings(action="error"):
        assert np.array_equal(read(content).picture, picture)
    assert Image.MAX_IMAGE_PIXELS == 100


def test_a_tiny_file_that_claims_a_huge_image_is_refused():
    with pytest.raises(streamcodec.LimitError, match="900000x900000"):
        read(b"P4 900000 900000 \0")


def test_postscript_is_not_opened():
    with pytest.raises(streamcodec.ImageError, match="not a PNG, TIFF"):
        read(saved(RAMP, "EPS"))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "writer",
    [
        "raw pbm",
        "xbm",
        "rgb png",
        "g4 tiff",
        "bmp",
        "gif",
        "npy",
        "plain pbm",
        "tiled tiff",
        "jp2",
        "npz",
    ],
)
def test_a_mangled_file_is_read_or_explained(writer):
    original, choose, refused = WRITERS[writer](blobs(20, 20)), random.Random(0), 0
    for _ in range(100):
        content = bytearray(original[: choose.choice([None, choose.randrange(1, len(original))])])
        content[choose.randrange(len(content))] = choose.randrange(256)
        try:
            assert ImageFile(bytes(content), streamcodec.Limits(10**6)).page().picture.ndim == 2
        except streamcodec.StreamcodecError:
            refused += 1
    assert refused


def with_aspect(format, across, down):
    if format == "PNG":
        body = b"pHYs" + struct.pack(">2IB", across, down, 0)
        chunk = struct.pack(">I", 9) + body + struct.pack(">I", zlib.crc32(body))
        return (content := saved(RAMP))[:33] + chunk + content[33:]
    if format == "JPEG":
        return (
            (content := saved(RAMP, format))[:14] + struct.pack(">2H", across, down) + content[18:]
        )
    tags = {"x_resolution": across, "y_resolution": down, "resolution_unit": 1}
    return saved(blobs(), "TIFF", compression=format, **tags)


@pytest.mark.parametrize("format", ["PNG", "JPEG", "raw", "group4"])
@pytest.mark.parametrize(
    ("aspect", "dpi"), [((2, 1), (144, 72)), ((98, 204), (98, 204)), ((72, 72), None)]
)
def test_an_aspect_without_a_unit_is_kept_as_a_resolution(format, aspect, dpi):
    content = with_aspect(format, *aspect)
    assert read(content).dpi == resolution(Image.open(BytesIO(content))) == dpi


def test_a_gif_may_have_pixels_twice_as_wide_as_high():
    content = saved(RAMP, "GIF")
    assert read(content[:12] + bytes([2 * 64 - 15]) + content[13:]).dpi == (72, 144)


@pytest.mark.parametrize("format", ["PNG", "GIF", "BMP"])
def test_a_page_that_could_not_be_read_fails_again(format):
    content = bytearray(saved(GRAY, format))
    content[-400:] = b"" if format == "BMP" else b"\xff" * 400
    file = ImageFile(bytes(content))
    for _ in range(2):
        with pytest.raises(streamcodec.ImageError, match="damaged"):
            file.page()
