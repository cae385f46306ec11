"""A scanned page of a PDF keeps its own pixels, however it is stored and laid on the page."""

import struct
from itertools import product

import numpy as np
import pytest
from PIL import Image

import streamcodec
from streamcodec.images.reading import ImageFile
from tests.product.support import saved

from .pdf_files import (
    BITS,
    BYTES,
    OTHER,
    PAINT,
    PAINT_OTHER,
    RGB,
    SCAN,
    STENCIL,
    assert_exact,
    differs_from_poppler,
    fax,
    first_page,
    form,
    image,
    jbig2,
    pdf,
    samples,
    stream,
)
from .support import assert_same, pictures

GRAY = np.random.default_rng(0).integers(0, 256, SCAN.shape, np.uint8)
COLOUR = np.dstack([GRAY, ~GRAY, GRAY // 2])
FAX = "/DecodeParms [<< /K -1 /Columns 240 /BlackIs1 {} >>]"
SCANS = {
    "flate": image(),
    "inverted": image(~SCAN, f"{BITS} /Decode [1 0]"),
    "indexed": image(~SCAN, "/ColorSpace [/Indexed /DeviceGray 1 <ff00>] /BitsPerComponent 1"),
    "stencil": image(SCAN, STENCIL),
    "inverted stencil": image(~SCAN, f"{STENCIL} /Decode [1 0]"),
    "fax": image(SCAN, f"{BITS} {FAX.format('false')}", fax(~SCAN), "/CCITTFaxDecode"),
    "black is 1": image(SCAN, f"{BITS} {FAX.format('true')}", fax(SCAN), "/CCITTFaxDecode"),
    "jbig2": image(SCAN, BITS, jbig2(~SCAN), "/JBIG2Decode"),
    "jbig2 stencil": image(SCAN, STENCIL, jbig2(~SCAN), "/JBIG2Decode"),
}


@pytest.mark.parametrize("kind", SCANS)
def test_a_bilevel_scan_is_exact_and_has_its_polarity(kind):
    page = first_page(pdf("57.6 0 0 38.4 1.3 1.7 cm /I Do", SCANS[kind]))
    assert_same([page.picture], [SCAN])
    assert (page.dpi, page.loss, page.note) == ((300, 300), None, None)


@pytest.mark.parametrize(
    ("scan", "values"),
    [
        (image(GRAY), GRAY),
        (image(COLOUR), COLOUR),
        (image(GRAY, f"{BYTES} /Decode [1 0]"), np.dstack([~GRAY] * 3)),
        (image(GRAY, f"{BYTES} /Interpolate true"), GRAY),
        (image(GRAY, BYTES, saved(GRAY, "JPEG2000"), "/JPXDecode"), GRAY),
        (image(COLOUR, RGB, saved(COLOUR, "JPEG2000"), "/JPXDecode"), COLOUR),
    ],
    ids=["gray", "colour", "inverted", "interpolated", "gray JPEG 2000", "colour JPEG 2000"],
)
@pytest.mark.parametrize("box", ["72 48", "240 160"])
def test_gray_and_colour_scans_are_exact(scan, values, box):
    content = pdf(box.replace(" ", " 0 0 ") + " 0 0 cm /I Do", scan, box=f"0 0 {box}")
    stored = ImageFile(content).stored()
    assert stored.warning is None and np.array_equal(stored.values, values)


@pytest.mark.parametrize("mode", ["L", "RGB", "CMYK", "P"])
def test_what_pillow_writes_is_a_scan(mode):
    content = saved(Image.fromarray(COLOUR).convert(mode), "PDF", resolution=200)
    stored = ImageFile(content).stored()
    assert (stored.warning, stored.dpi, stored.values.shape[:2]) == (None, (200, 200), SCAN.shape)


def test_a_jpeg_scan_has_the_pixels_of_the_jpeg():
    jpeg = saved(GRAY, "JPEG")
    assert_same(pictures(pdf(scan=image(GRAY, BYTES, jpeg, "/DCTDecode"))), pictures(jpeg))


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
@pytest.mark.parametrize(
    ("matrix", "box", "shown"),
    [
        ("72 0 0 48 0 0", "72 48", SCAN),
        ("72 0 0 -48 0 48", "72 48", SCAN[::-1]),
        ("-72 0 0 48 72 0", "72 48", SCAN[:, ::-1]),
        ("0 72 -48 0 48 0", "48 72", np.rot90(SCAN)),
        ("0 72 48 0 0 0", "48 72", np.rot90(SCAN)[:, ::-1]),
    ],
)
def test_a_scan_lies_as_a_viewer_shows_it(matrix, box, shown, rotation):
    content = pdf(f"{matrix} cm /I Do", page=f"/Rotate {rotation}", box=f"0 0 {box}")
    assert_exact(content, np.rot90(shown, -rotation // 90))
    assert not differs_from_poppler(first_page(content).picture, content)


def test_the_resolution_turns_with_the_page():
    assert first_page(pdf("72 0 0 24 0 0 cm /I Do", page="/Rotate 90")).dpi == (480, 240)


WORDS = "BT /H 8 Tf {} Tr 2 8 Td (scan) Tj ET"
LAYER = {
    "catalog": "/OCProperties << /OCGs [7 0 R] /D << /OFF [7 0 R] >> >>",
    "resources": "/Properties << /L 7 0 R >>",
}
STILL_SCANS = {
    "unseen words": pdf(f"{PAINT} {WORDS.format(3)}"),
    "clear words": pdf(f"{PAINT} /G gs {WORDS.format(0)}", resources="/ExtGState<</G<</ca 0>>>>"),
    "words behind": pdf(f"{WORDS.format(0)} {PAINT}"),
    "words off the page": pdf(f"{PAINT} 1 0 0 1 80 0 cm {WORDS.format(0)}"),
    "sheet behind": pdf(f"1 g 0 0 72 48 re f {PAINT}"),
    "stencil on a sheet": pdf(f"1 g 0 0 72 48 re f 0 g {PAINT}", SCANS["stencil"]),
    "image behind": pdf(f"{PAINT_OTHER} {PAINT}", others=[image(OTHER)]),
    "larger image behind": pdf(f"{PAINT_OTHER} {PAINT}", others=[image(np.tile(OTHER, (2, 2)))]),
    "hidden image on top": pdf(
        f"{PAINT} /OC /L BDC {PAINT_OTHER} EMC", others=[image(OTHER), "<</Type/OCG>>"], **LAYER
    ),
    "clip": pdf(f"0 0 72 48 re W n {PAINT}"),
    "rounded clip": pdf(f"0 0 71.5 47.6 re W n {PAINT}"),
    "rounded sheet": pdf(box="0 0 71.5 47.6"),
    "margins": pdf(box="-9.1 -3 80 55.5"),
    "form": pdf("72 0 0 48 0 0 cm /X Do", others=[form("/I Do", box="0 0 1 1")]),
    "turned forms": pdf(
        "0 1 -1 0 72 0 cm /X Do",
        others=[form("/Y Do", "/Matrix [0 -2 2 0 0 72]"), form(PAINT, "/Matrix [.5 0 0 .5 0 0]")],
    ),
    "form without resources": pdf("/X Do", others=[stream("/Subtype/Form/BBox[0 0 72 48]", PAINT)]),
    "group": pdf("/X Do", others=[form(PAINT, "/Group << /S /Transparency /I true >>")]),
    "page group": pdf(page="/Group << /S /Transparency /CS /DeviceRGB >>"),
    "multiplied": pdf(f"/G gs {PAINT}", resources="/ExtGState << /G << /BM /Multiply >> >>"),
    "opaque mask": pdf(scan=image(SCAN, f"{BITS} /SMask 6 0 R"), others=[image(GRAY | 255)]),
    "escaped name": pdf(PAINT.replace("/I", "/#49")),
    "inline": pdf(
        b"72 0 0 48 0 0 cm BI /W 240 /H 160 /BPC 1 /CS /G ID %s EI" % samples(SCAN), "null"
    ),
}


@pytest.mark.parametrize("kind", STILL_SCANS)
def test_what_cannot_be_seen_leaves_a_page_a_scan(kind):
    assert_exact(STILL_SCANS[kind])


def test_a_colour_image_that_is_wholly_covered_leaves_no_trace():
    content = pdf(f"{PAINT_OTHER} {PAINT}", others=[image(COLOUR)])
    assert np.array_equal(ImageFile(content).stored().values, SCAN * 255)


def tiled(rows, columns, overlap=0, scale=0.3, entries=None, **settings):
    """The scan in pieces, placed with coordinates of two decimals."""
    content, pieces = "", []
    for top, left in product(range(0, 160, rows), range(0, 240, columns)):
        piece = SCAN[top : top + rows + overlap, left : left + columns]
        height, width = piece.shape
        matrix = np.array([width, 0, 0, height, left, 160 - top - height]) * scale
        name = "XYZ"[len(pieces)] if len(pieces) < 3 else f"O{len(pieces) + 6}"
        content += f"q {' '.join(f'{number:.2f}' for number in matrix)} cm /{name} Do Q "
        pieces.append(image(piece, entries))
    return pdf(content, "null", pieces, box=f"0 0 {240 * scale} {160 * scale}", **settings)


@pytest.mark.parametrize("entries", [BITS, STENCIL])
@pytest.mark.parametrize(
    ("rows", "columns", "overlap"),
    [(50, 240, 0), (1, 240, 0), (160, 70, 0), (64, 64, 0), (50, 240, 2)],
)
@pytest.mark.parametrize("dpi", [72, 204, 600])
def test_strips_and_tiles_are_joined(rows, columns, overlap, entries, dpi):
    page = first_page(tiled(rows, columns, overlap, 72 / dpi, entries))
    assert page.loss is None and np.array_equal(page.picture, SCAN)
    assert page.dpi == pytest.approx((dpi, dpi), rel=0.001)


def test_tiles_are_cropped_and_turned_together():
    content = tiled(64, 64, page="/CropBox [6 3 60 45] /Rotate 90")
    assert_exact(content, np.rot90(SCAN[10:150, 20:200], -1))


CROP = "[6 3 60 45]"


@pytest.mark.parametrize(
    "settings",
    [
        {"page": f"/CropBox {CROP}"},
        {"page": "/CropBox [60 45 6 3]"},
        {"page": "/CropBox [6.1 2.9 60.1 45.1]"},
        {"page": "/CropBox [6 3 99 99]", "box": "0 0 60 45"},
        {"tree": f"/CropBox {CROP}"},
        {"tree": f"/MediaBox {CROP}", "box": None},
        {"box": "6 3 60 45"},
    ],
    ids=str,
)
def test_a_cropped_scan_keeps_the_pixels_that_are_left(settings):
    assert_exact(pdf(**settings), SCAN[10:150, 20:200])


def test_a_crop_through_the_pixels_of_a_coarse_scan_keeps_the_nearest():
    content = pdf("240 0 0 160 0 0 cm /I Do", box="10.6 0 200.4 160")
    assert_exact(content, SCAN[:, 11:200], (72, 72))


def test_a_jbig2_scan_may_share_segments_with_other_pages():
    entries = f"{BITS} /DecodeParms [<< /JBIG2Globals 6 0 R >>]"
    comment = struct.pack(">I3B2I", 0, 62, 0, 0, 4, 0x20000000)
    assert_exact(
        pdf(scan=image(SCAN, entries, jbig2(~SCAN), "/JBIG2Decode"), others=[stream("", comment)])
    )


def test_a_crop_box_counts_to_the_pixel():
    assert_exact(pdf(page="/CropBox [0.3 0 72 47.4]"), SCAN[2:, 1:])


@pytest.mark.parametrize(
    "content",
    [
        pdf(f"6 3 54 42 re W n {PAINT}"),
        pdf(f"6.1 2.9 54 42.2 re W n {PAINT}"),
        pdf(f"6 3 99 99 re W n 0 0 60 45 re W n {PAINT}"),
        pdf("6 3 54 42 re W n /X Do", others=[form(PAINT)]),
        pdf("/X Do", others=[form(PAINT, box="6 3 60 45")]),
        pdf(
            "2 0 0 2 0 0 cm /X Do",
            others=[form(PAINT, "/Matrix [.5 0 0 .5 0 0]", box="6 3 60 45")],
        ),
    ],
    ids=["path", "within pixels", "two paths", "around a form", "form's box", "scaled form's box"],
)
def test_what_is_clipped_off_a_scan_is_white(content):
    left = np.pad(SCAN[10:150, 20:200], ((10, 10), (20, 40)), constant_values=True)
    assert_exact(content, left)
    assert not differs_from_poppler(left, content)


def test_the_user_unit_scales_the_page():
    assert_exact(pdf(page="/UserUnit 2.5"), dpi=(96, 96))
    cropped = pdf(page=f"/UserUnit 2 /CropBox {CROP} /Rotate 180")
    assert_exact(cropped, np.rot90(SCAN[10:150, 20:200], 2), (120, 120))
    drawn = first_page(pdf("0 0 36 48 re f", page="/UserUnit 3"), (72, 72))
    assert np.array_equal(drawn.picture, np.tile(np.arange(216) >= 108, (144, 1)))


@pytest.mark.parametrize(
    "content",
    [
        pdf(),
        pdf(""),
        pdf(
            "9 0 0 9 0 0 cm /I Do",
            image(SCAN[:2, :2], f"{BITS} /SMask 6 0 R"),
            [image(GRAY)],
            box="0 0 9 9",
        ),
    ],
    ids=["scan", "drawing", "mask"],
)
def test_the_limits_hold(content):
    with pytest.raises(streamcodec.LimitError):
        ImageFile(content, streamcodec.Limits(SCAN.size - 1)).page()
