"""The conversion of stored values to pixels, and its warnings and notes."""

from io import BytesIO

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import streamcodec
from streamcodec.images.arrays import as_gray, as_stored
from streamcodec.images.binarize import otsu_threshold
from tests.product.support import blobs, saved

from .support import DEEP, GRAY, MASK, netpbm, npy, png, read, tiff

SHAPE = (200, 300)
REGIONS = np.arange(12).reshape(3, 4).repeat(10, axis=0).repeat(10, axis=1)


def two(dark, light, dtype=np.uint8):
    mask = MASK[..., None] if np.ndim(dark) else MASK
    return np.where(mask, light, dark).astype(dtype)


def paper(level, grain, blur=0):
    noise = ndimage.gaussian_filter(np.random.default_rng(3).normal(size=SHAPE), blur)
    return (level + grain * noise / noise.std()).round().clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize("mode", ["1", "L", "LA", "P", "RGB", "RGBA", "I;16", "I", "F"])
def test_the_stored_values_of_a_pillow_image_are_its_array(mode):
    image = Image.fromarray(GRAY).convert(mode)
    values = as_stored(image).values
    assert values.dtype == np.asarray(image).dtype and np.array_equal(values, image)


def test_a_palette_comes_with_its_transparency():
    image = Image.fromarray(GRAY % 3)
    image.putpalette(range(9))
    stored = as_stored(Image.open(BytesIO(saved(image, transparency=b"\0\x80"))))
    assert stored.palette.tolist() == [[0, 1, 2, 0], [3, 4, 5, 128], [6, 7, 8, 255]]


@pytest.mark.parametrize("orientation", [3, 6])
@pytest.mark.parametrize("format", ["PNG", "TIFF"])
def test_gray_mode_turns_an_image_upright_too(format, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    content, upright = saved(GRAY, format, exif=exif), np.rot90(GRAY, {3: 2, 6: -1}[orientation])
    assert np.array_equal(as_gray(Image.open(BytesIO(content))), upright)
    assert np.array_equal(read(content, mode="gray").picture, upright)


def test_gray_mode_keeps_two_levels_and_makes_black_and_white_of_other_pairs():
    for values in two(205, 254), two(205, 254, np.uint16), two([205] * 3, [254] * 3):
        assert np.array_equal(read(saved(values), mode="gray").picture, two(205, 254))
    for values in MASK, two(0, 1, int), two(300, 301, int), two([0, 0, 9], [200, 0, 0]):
        assert np.array_equal(read(npy(values), mode="gray").picture, two(0, 255))


@pytest.mark.parametrize(
    "values",
    [two(205, 254), two([205] * 3, [254] * 3), two(205 * 257, 254 * 257, np.uint16)],
    ids=["gray", "rgb", "16 bits"],
)
def test_a_given_threshold_is_applied_to_two_values(values):
    between = read(saved(values), "230")
    assert np.array_equal(between.picture, MASK) and between.loss is None
    for threshold, colour in ("128", True), ("255", False):
        page = read(saved(values), threshold)
        assert (page.picture == colour).all() and "blank" in page.loss and "205 to 254" in page.loss


def test_a_threshold_leaves_zero_and_one_alone_and_takes_colours_by_their_luma():
    for values in MASK, two(0, 1), two(0, 1, float), two([0, 0, 255], [0, 255, 0]):
        page = read(npy(values), "128")
        assert np.array_equal(page.picture, MASK) and page.loss is None
    page = read(saved(GRAY * 0 + 100), "128")
    assert not page.picture.any() and page.loss is None


@pytest.mark.parametrize(
    "scan",
    [
        paper(236, 3),
        paper(200, 15),
        paper(257, 3),
        paper(230, 5, blur=2),
        paper(np.linspace(200, 245, SHAPE[1]), 2),
        paper(12, 4),
    ],
    ids=["fine", "coarse", "clipped", "blurred", "shaded", "black"],
)
def test_otsu_leaves_a_blank_scan_blank(scan):
    page = read(saved(scan), "otsu")
    assert (page.picture == (scan.mean() > 128)).all() and "blank page" in page.loss


def test_otsu_keeps_a_mark_that_the_grain_outweighs():
    scan = paper(230, 6)
    scan[9:12, 9:12] = 90
    assert otsu_threshold(scan) > 200
    page = read(saved(scan), "otsu")
    assert np.array_equal(page.picture, scan != 90) and page.loss is None


@pytest.mark.parametrize(("ink", "sheet", "grain"), [(195, 220, 3), (240, 250, 1), (20, 28, 1)])
def test_otsu_still_finds_faint_ink(ink, sheet, grain):
    white = blobs(*SHAPE) | blobs(*SHAPE, seed=1)
    page = read(saved(paper(np.where(white, sheet, ink), grain)), "otsu")
    assert (page.picture == white).mean() > 0.999


def test_otsu_splits_a_few_small_labels():
    assert np.array_equal(read(npy(REGIONS), "otsu").picture, REGIONS >= 6)


@pytest.mark.parametrize("samples", [2, 4])
@pytest.mark.parametrize(("shape", "ground"), [(0, 0), (255, 255), (0, 255), (90, 7)])
def test_nonzero_finds_a_shape_in_alpha(shape, ground, samples):
    layers = np.dstack([two(ground, shape)] * (samples - 1) + [two(0, 200)])
    for content in saved(layers), png(layers.astype(int), 16):
        assert np.array_equal(read(content, "nonzero").picture, MASK)


def test_nonzero_takes_no_opaque_black_ground_for_a_shape():
    alpha = np.pad(np.full((20, 35), 255, np.uint8), ((1, 0), (0, 0)))
    page = read(saved(np.dstack([two(0, 255), alpha])), "nonzero")
    assert np.array_equal(page.picture, MASK & (alpha > 0))


def test_a_warning_counts_the_labels_that_were_merged():
    ids = np.where(REGIONS < 9, REGIONS * 8000, 64000 + REGIONS)
    assert "3 of its 12 labels were merged: --mode exact" in read(png(ids, 16)).loss
    colours = np.dstack([REGIONS // 2 * 40, REGIONS * 0, REGIONS % 2]).astype(np.uint8)
    assert "6 of its 12 labels" in read(saved(colours)).loss
    indices = Image.fromarray(REGIONS.astype(np.uint8))
    indices.putpalette([min(index, 9) for index in range(12) for _ in "rgb"])
    assert "2 of its 12 labels" in read(saved(indices)).loss
    assert "label" not in read(png(GRAY.astype(int) * 257, 16)).loss


def test_two_unusual_values_get_a_note():
    assert "205 and 254" in read(saved(two(205, 254))).note
    assert "--mode exact" in read(saved(two([0, 0, 0], [200, 0, 0]))).note
    for values in MASK, two(0, 1), two(0, 255), two(0, 65535, np.uint16), GRAY:
        assert read(saved(values)).note is None


def test_a_jpeg_that_is_clearly_a_mask_gets_a_note_that_works():
    mask = MASK.repeat(8, axis=0).repeat(8, axis=1)[3:, 3:]
    content = saved(mask * np.uint8(255), "JPEG")
    assert "--binarize 128" in read(content).note
    assert np.array_equal(read(content, "128").picture, mask)
    assert read(saved(GRAY, "JPEG")).note is None
    assert read(saved(read(content).picture)).note is None


def test_a_warning_says_that_labels_were_renumbered_even_if_none_was_merged():
    loss = read(png(REGIONS % 4 * 20000, 16)).loss
    assert "the numbers of its 4 labels were changed" in loss and "merged" not in loss


@pytest.mark.parametrize(
    ("content", "ends"),
    [
        (png(GRAY.astype(int) * 16, 16), "0 as black and 4095 as white"),
        (netpbm(GRAY.astype(int) * 3, 1000), "0 as black and 1000 as white"),
        (tiff(GRAY * np.uint16(257), photometric="miniswhite"), "65535 as black and 0 as white"),
    ],
    ids=["12 bits", "maxval", "min-is-white"],
)
def test_a_warning_on_scaling_names_black_and_white(content, ends):
    assert ends in read(content).loss


def test_a_warning_names_every_loss():
    loss = read(png(DEEP, 16)).loss
    assert "scaled to 8 bits" in loss and "colour was converted to gray" in loss


@pytest.mark.parametrize("dtype", ["u1", "u2", "f4", "f8"])
@pytest.mark.parametrize("classes", [REGIONS % 4, REGIONS % 3, GRAY % 4], ids=["4", "3", "noise"])
def test_classes_that_vanish_behind_an_alpha_get_a_warning(classes, dtype):
    page = read(npy(np.eye(4, dtype=dtype)[classes]))
    assert len(np.unique(page.picture)) < len(np.unique(classes))
    assert "labels were merged: --mode exact" in page.loss


@pytest.mark.parametrize("mode", ["auto", "cutset"])
def test_a_page_of_one_class_gets_a_note(mode):
    assert "one value 3 became white; --mode exact" in read(npy(GRAY * 0 + 3), mode=mode).note
    assert all(read(npy(GRAY * 0 + value), mode=mode).note is None for value in (0, 1, 255))


@pytest.mark.parametrize(("dtype", "top"), [("f2", 2048), ("f4", 70001), (">f8", -(2**40))])
def test_whole_floats_are_labels(dtype, top):
    values = np.where(MASK, top, GRAY.astype(int)).astype(dtype)
    page = read(npy(values), mode="labels")
    assert page.conversion is None and "are kept as int" in page.note
    assert page.image.values.dtype.kind == "i" and np.array_equal(page.image.values, values)


@pytest.mark.parametrize("value", [0.5, np.nan, np.inf, 1e30])
def test_other_floats_are_no_labels(value):
    with pytest.raises(streamcodec.ImageError, match="labels are whole numbers"):
        streamcodec.encode(read(npy(np.array([[1, value]])), mode="labels").image, "labels")


def test_a_page_says_whether_it_was_converted():
    same = [
        read(saved(MASK)),
        read(saved(two(0, 255)), "otsu"),
        read(saved(np.dstack([GRAY] * 3))),
        read(png(GRAY >> 4, 4)),
        read(saved(two(205, 254)), mode="gray"),
        read(png(DEEP, 16), mode="labels"),
    ]
    assert [page.conversion for page in same] == [None] * len(same)
    for words, page in {
        "205 and 254": read(saved(two(205, 254))),
        "300 and 301": read(npy(two(300, 301, int)), mode="gray"),
        "binarized": read(saved(GRAY), "otsu"),
        "laid over white": read(saved(np.dstack([GRAY, GRAY[::-1]]))),
        "converted to gray": read(saved(DEEP[..., :3].astype(np.uint8))),
    }.items():
        assert words in page.conversion
