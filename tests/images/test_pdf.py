"""A scanned PDF gives the images in it. PDFium's own drawing of a page says how they lie."""

import struct
import zlib
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO

import numpy as np
import pypdfium2
import pytest
from PIL import Image

import streamcodec
from streamcodec.images.reading import ImageFile
from tests.product.support import saved

from .support import GRAY, MASK, MASKS, assert_same, pictures, read

UPRIGHT = "35 0 0 21 0 0"
BITS = "/ColorSpace /DeviceGray /BitsPerComponent 1"
BYTES = "/ColorSpace /DeviceGray /BitsPerComponent 8"
WORDS = "BT /F 8 Tf {} Tr 2 8 Td (scan) Tj ET"


def stream(entries, data):
    return b"<< %s /Length %d >>\nstream\n%s\nendstream" % (entries.encode(), len(data), data)


def image(entries=BITS, data=None, codec="FlateDecode"):
    data = np.packbits(MASK, axis=1).tobytes() if data is None else data
    head = f"/Type /XObject /Subtype /Image /Width 35 /Height 21 /Filter /{codec}"
    return stream(f"{head} {entries}", zlib.compress(data) if codec == "FlateDecode" else data)


def pdf(scan=None, content=f"{UPRIGHT} cm /I Do", page="", other=b"null", box="35 21", trailer=""):
    """One page. Its image /I is object 5, and `other`, also known as /X, is object 6."""
    font = "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>"
    resources = f"<< /XObject << /I 5 0 R /X 6 0 R >> /Font << /F {font} >> >>"
    entries = f"/Parent 2 0 R /MediaBox [0 0 {box}] /Contents 4 0 R /Resources {resources} {page}"
    objects = [
        b"<< /Type /Catalog /Pages 2 0 R >>",
        b"<< /Type /Pages /Count 1 /Kids [3 0 R] >>",
        f"<< /Type /Page {entries} >>".encode(),
        stream("", content.encode()),
        scan or image(),
        other,
    ]
    file, table = b"%PDF-1.5\n", b"xref\n0 7\n0000000000 65535 f \n"
    for number, body in enumerate(objects, 1):
        table += b"%010d 00000 n \n" % len(file)
        file += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    end = f"trailer\n<< /Size 7 /Root 1 0 R {trailer} >>\nstartxref\n{len(file)}\n%%EOF\n"
    return file + table + end.encode()


def group_4(black):
    """Pillow's G4 codes set bits as the black runs."""
    content = saved(black, "TIFF", compression="group4")
    tags = Image.open(BytesIO(content)).tag_v2
    return content[tags[273][0] :][: tags[279][0]]


def jbig2(black):
    """A page segment, and a generic region that is coded as a fax."""
    page = struct.pack(">4IBH", 35, 21, 0, 0, 0, 0)
    region = struct.pack(">4I2B", 35, 21, 0, 0, 0, 1) + group_4(black)
    return b"".join(
        struct.pack(">I3BI", number, kind, 0, 1, len(body)) + body
        for number, (kind, body) in enumerate([(48, page), (39, region)])
    )


NEGATIVE = np.packbits(~MASK, axis=1).tobytes()
FAX = "/DecodeParms << /K -1 /Columns 35 /BlackIs1 {} >>"
SCANS = {
    "flate": image(),
    "inverted": image(f"{BITS} /Decode [1 0]", NEGATIVE),
    "indexed": image("/ColorSpace [/Indexed /DeviceGray 1 <ff00>] /BitsPerComponent 1", NEGATIVE),
    "stencil": image("/ImageMask true"),
    "inverted stencil": image("/ImageMask true /Decode [1 0]", NEGATIVE),
    "fax": image(f"{BITS} {FAX.format('false')}", group_4(~MASK), "CCITTFaxDecode"),
    "black is 1": image(f"{BITS} {FAX.format('true')}", group_4(MASK), "CCITTFaxDecode"),
    "jbig2": image(BITS, jbig2(~MASK), "JBIG2Decode"),
    "jbig2 stencil": image("/ImageMask true", jbig2(~MASK), "JBIG2Decode"),
}


@pytest.mark.parametrize("kind", SCANS)
def test_a_bilevel_scan_is_exact_and_has_its_polarity(kind):
    page = read(pdf(SCANS[kind], "12.6 0 0 15.12 1 1 cm /I Do"))
    assert_same([page.picture], [MASK])
    assert (page.dpi, page.loss, page.note) == ((200, 100), None, None)


def test_gray_colour_and_jpeg_scans_are_exact():
    assert_same(pictures(pdf(image(BYTES, GRAY.tobytes()))), [GRAY])
    rgb = np.dstack([GRAY, ~GRAY, GRAY // 2])
    colour = pdf(image("/ColorSpace /DeviceRGB /BitsPerComponent 8", rgb.tobytes()))
    assert np.array_equal(ImageFile(colour).stored().values, rgb)
    jpeg = saved(GRAY, "JPEG")
    assert_same(pictures(pdf(image(BYTES, jpeg, "DCTDecode"))), pictures(jpeg))


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
@pytest.mark.parametrize(
    ("matrix", "box"),
    [
        (UPRIGHT, "35 21"),
        ("35 0 0 -21 0 21", "35 21"),
        ("0 35 -21 0 21 0", "21 35"),
        ("0 35 21 0 0 0", "21 35"),
    ],
)
def test_a_scan_lies_as_a_viewer_shows_it(matrix, box, rotation):
    content = pdf(content=f"{matrix} cm /I Do", page=f"/Rotate {rotation}", box=box)
    shown = pypdfium2.PdfDocument(content)[0].render().to_numpy()[..., 0] > 127
    page = read(content)
    assert page.loss is None and np.array_equal(page.picture, shown)


def test_the_resolution_turns_with_the_page():
    assert read(pdf(content="12.6 0 0 15.12 0 0 cm /I Do", page="/Rotate 90")).dpi == (100, 200)


FORM = "/Type /XObject /Subtype /Form /BBox [0 0 1 1] /Resources << /XObject << /I 5 0 R >> >>"
STILL_SCANS = {
    "unseen words": {"content": f"q {UPRIGHT} cm /I Do Q {WORDS.format(3)}"},
    "words behind": {"content": f"{WORDS.format(0)} {UPRIGHT} cm /I Do"},
    "sheet behind": {"content": f"1 g 0 0 35 21 re f {UPRIGHT} cm /I Do"},
    "clip": {"content": f"0 0 35 21 re W n {UPRIGHT} cm /I Do"},
    "form": {"content": f"{UPRIGHT} cm /X Do", "other": stream(FORM, b"/I Do")},
    "link": {"page": "/Annots [<< /Subtype /Link /Rect [0 0 9 9] >>]"},
    "stencil on a sheet": {
        "scan": SCANS["stencil"],
        "content": f"1 g 0 0 35 21 re f 0 g {UPRIGHT} cm /I Do",
    },
}
DRAWINGS = {
    "words": {"content": WORDS.format(0)},
    "nothing": {"content": ""},
    "words on top": {"content": f"q {UPRIGHT} cm /I Do Q {WORDS.format(0)}"},
    "words beside": {"content": f"{WORDS.format(0)} 9 0 0 9 24 0 cm /I Do"},
    "two images": {"content": "17 0 0 21 0 0 cm /I Do 1 0 0 1 1 0 cm /I Do"},
    "slant": {"content": "30 5 -3 18 3 0 cm /I Do"},
    "soft mask": {"scan": image(f"{BITS} /SMask 6 0 R"), "other": image(BYTES, GRAY.tobytes())},
    "redaction": {"page": "/Annots [<< /Subtype /Square /Rect [0 0 9 9] /IC [0 0 0] >>]"},
    "clipped away": {"content": f"0 0 15 21 re W n {UPRIGHT} cm /I Do"},
    "cropped away": {"page": "/CropBox [0 0 15 21]"},
    "white stencil": {"scan": SCANS["stencil"], "content": f"1 g {UPRIGHT} cm /I Do"},
}


@pytest.mark.parametrize("kind", STILL_SCANS)
def test_what_cannot_be_seen_leaves_a_page_a_scan(kind):
    page = read(pdf(**STILL_SCANS[kind]))
    assert (page.loss, page.dpi) == (None, (72, 72)) and np.array_equal(page.picture, MASK)


@pytest.mark.parametrize("kind", DRAWINGS)
def test_any_other_page_is_drawn_and_says_so(kind):
    content = pdf(**DRAWINGS[kind])
    page = ImageFile(content, dpi=(144, 144)).page()
    shown = pypdfium2.PdfDocument(content)[0].render(2).to_numpy()[..., 0]
    assert np.array_equal(page.picture * 255 if page.picture.dtype == bool else page.picture, shown)
    assert page.dpi == (144, 144) and "drawn at 144x144 dpi" in page.loss


def test_the_pages_come_in_order_to_any_number_of_threads():
    first, *rest = map(Image.fromarray, MASKS)
    content = saved(first, "PDF", save_all=True, append_images=rest, resolution=300)
    with ThreadPoolExecutor(4) as pool:
        for result in pool.map(pictures, [content] * 8):
            assert_same(result, MASKS)
    assert read(content).dpi == (300, 300)


def test_an_encrypted_or_broken_file_says_so():
    lock = f"<< /Filter /Standard /V 1 /R 2 /P -4 /O <{'11' * 32}> /U <{'22' * 32}> >>".encode()
    with pytest.raises(streamcodec.ImageError, match="encrypted"):
        read(pdf(other=lock, trailer="/Encrypt 6 0 R /ID [<00> <00>]"))
    with pytest.raises(streamcodec.ImageError, match="damaged or cut short"):
        read(pdf()[:60])
    with pytest.raises(streamcodec.ImageError, match="damaged"):
        read(pdf(image(BYTES, b"no picture", "DCTDecode")))


@pytest.mark.parametrize("content", [f"{UPRIGHT} cm /I Do", ""])
def test_the_limits_hold_for_scans_and_drawings(content):
    with pytest.raises(streamcodec.LimitError):
        ImageFile(pdf(content=content), streamcodec.Limits(MASK.size - 1)).page()
