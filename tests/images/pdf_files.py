"""PDF files that are written out object by object, and how poppler, another viewer, shows them."""

import struct
import subprocess
import zlib
from io import BytesIO

import numpy as np
from PIL import Image

from streamcodec.images.reading import ImageFile
from tests.javascript.node import require
from tests.product.support import blobs, saved

# A page is 72 by 48 points, so its scans have 240 dpi, which is not what pages are drawn at.
SCAN, OTHER = blobs(160, 240, 1), blobs(160, 240, 2)
DPI = (240, 240)
PAINT = "q 72 0 0 48 0 0 cm /I Do Q"
PAINT_OTHER = PAINT.replace("/I", "/X")
BITS = "/ColorSpace /DeviceGray /BitsPerComponent 1"
BYTES = "/ColorSpace /DeviceGray /BitsPerComponent 8"
RGB = "/ColorSpace /DeviceRGB /BitsPerComponent 8"
STENCIL = "/ImageMask true"
FONT = "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>"


def stream(entries, data):
    data = data.encode("latin-1") if isinstance(data, str) else data
    return b"<< %s /Length %d >>\nstream\n%s\nendstream" % (entries.encode(), len(data), data)


def samples(pixels):
    return (np.packbits(pixels, axis=1) if pixels.dtype == bool else pixels).tobytes()


def image(pixels=SCAN, entries=None, data=None, filters="/FlateDecode"):
    """An image of the size of `pixels`. Its data is theirs, deflated, unless other is given."""
    entries = entries or (BITS if pixels.dtype == bool else BYTES if pixels.ndim == 2 else RGB)
    size = f"/Width {pixels.shape[1]} /Height {len(pixels)}"
    data = zlib.compress(samples(pixels)) if data is None else data
    return stream(f"/Type /XObject /Subtype /Image {size} /Filter [{filters}] {entries}", data)


def form(content, entries="", box="0 0 72 48"):
    resources = "/Resources << /XObject << /I 5 0 R /Y 7 0 R >> >>"
    return stream(f"/Type /XObject /Subtype /Form /BBox [{box}] {resources} {entries}", content)


def page_objects(
    content=PAINT, scan=None, others=(), page="", box="0 0 72 48", tree="", catalog="", resources=""
):
    """One page. Its image /I is object 5, and the others follow as /X, /Y, /Z and /O9 onwards."""
    names = ["I", "X", "Y", "Z", *(f"O{number}" for number in range(9, 6 + len(others)))]
    listed = " ".join(f"/{name} {number} 0 R" for number, name in enumerate(names, 5))
    # /F has one glyph, a bar, and so looks the same whatever fonts a machine has.
    glyphs = (
        "<< /Type /Font /Subtype /Type3 /FontBBox [0 0 1 1] /FontMatrix [1 0 0 1 0 0] /Widths [1] "
        "/FirstChar 97 /LastChar 97 /Encoding << /Differences [97 /a] >> "
        f"/CharProcs << /a {len(others) + 6} 0 R >> >>"
    )
    resources = f"<< /XObject << {listed} >> /Font << /H {FONT} /F {glyphs} >> {resources} >>"
    media = f"/MediaBox [{box}]" if box else ""
    return [
        f"<< /Type /Catalog /Pages 2 0 R {catalog} >>",
        f"<< /Type /Pages /Count 1 /Kids [3 0 R] {tree} >>",
        f"<< /Type /Page /Parent 2 0 R {media} /Contents 4 0 R /Resources {resources} {page} >>",
        stream("", content),
        scan or image(),
        *others,
        stream("", "1 0 d0 0 0 0.6 1 re f"),
    ]


def indirect(number, body):
    return b"%d 0 obj\n%s\nendobj\n" % (number, body.encode() if isinstance(body, str) else body)


def file_of(objects, trailer=""):
    size, file = len(objects) + 1, bytearray(b"%PDF-1.6\n")
    table = bytearray(b"xref\n0 %d\n0000000000 65535 f \n" % size)
    for number, body in enumerate(objects, 1):
        table += b"%010d 00000 n \n" % len(file)
        file += indirect(number, body)
    end = f"trailer\n<< /Size {size} /Root 1 0 R {trailer} >>\nstartxref\n{len(file)}\n%%EOF\n"
    return bytes(file + table + end.encode())


def pdf(*arguments, **settings):
    return file_of(page_objects(*arguments, **settings))


def fax(black, compression="group4", options=0):
    """Pillow codes set bits as the black runs."""
    tags = {278: len(black)} | ({292: options} if options else {})
    content = saved(black, "TIFF", compression=compression, tiffinfo=tags)
    tags = Image.open(BytesIO(content)).tag_v2
    return content[tags[273][0] :][: tags[279][0]]


def jbig2(black):
    """A page segment, and a generic region that is coded as a fax."""
    size = struct.pack(">4I", *black.shape[::-1], 0, 0)
    return b"".join(
        struct.pack(">I3BI", number, kind, 0, 1, len(body)) + body
        for number, (kind, body) in enumerate(
            [(48, size + bytes(3)), (39, size + b"\0\1" + fax(black))]
        )
    )


def first_page(content, dpi=None):
    return ImageFile(content, dpi=dpi).page()


def gray(picture):
    return picture * np.uint8(255) if picture.dtype == bool else picture


def poppler(content, dpi=240):
    line = [require("pdftoppm"), "-cropbox", "-r", str(dpi), "-"]
    shown = subprocess.run(line, input=content, capture_output=True, check=True).stdout
    return np.asarray(Image.open(BytesIO(shown)).convert("L"))


def differs_from_poppler(picture, content):
    """Whether some square of 3 points differs much. The two resample and smooth differently."""
    shown = poppler(content)
    size = shown.shape[1] // 10, shown.shape[0] // 10
    ours, theirs = (
        np.asarray(Image.fromarray(one).resize(size, Image.BOX), int)
        for one in (gray(picture), shown)
    )
    return abs(ours - theirs).max() > 70


def assert_exact(content, pixels=SCAN, dpi=DPI):
    page = first_page(content)
    assert (page.loss, page.dpi) == (None, dpi) and np.array_equal(page.picture, pixels)
