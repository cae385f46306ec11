"""An image whose data ends early gets a warning, under every filter, and a whole one gets none."""

import base64
import zlib
from io import BytesIO

import numpy as np
import pytest
from PIL import Image

import streamcodec
from streamcodec.images.reading import ImageFile
from tests.product.support import saved

from .pdf_files import (
    BITS,
    BYTES,
    PAINT,
    RGB,
    SCAN,
    STENCIL,
    fax,
    form,
    gray,
    image,
    jbig2,
    pdf,
    samples,
)

NOISE = np.random.default_rng(0).integers(0, 256, (*SCAN.shape, 3), np.uint8)
PACKED, GRAY = samples(SCAN), NOISE[..., 0]
ROWS = np.packbits(SCAN, axis=1)
MARGIN = SCAN | (np.arange(160) > 100)[:, None]  # white rows cost a fax one bit each


def tiff_strip(compression):
    content = saved(ROWS, "TIFF", compression=compression)
    tags = Image.open(BytesIO(content)).tag_v2
    return content[tags[273][0] :][: tags[279][0]]


def fax_entries(parameters):
    return f"{BITS} /DecodeParms [<< /Columns 240 {parameters} >>]"


CODED = {
    "none": (BITS, PACKED, ""),
    "flate": (BITS, zlib.compress(PACKED), "/FlateDecode"),
    "stencil": (STENCIL, zlib.compress(PACKED), "/FlateDecode"),
    "predictor": (
        f"{BITS} /DecodeParms [<< /Predictor 15 /Columns 240 /BitsPerComponent 1 >>]",
        zlib.compress(np.pad(ROWS, ((0, 0), (1, 0))).tobytes()),
        "/FlateDecode",
    ),
    "colour": (RGB, zlib.compress(NOISE.tobytes()), "/FlateDecode"),
    "four bits": ("/ColorSpace /DeviceGray /BitsPerComponent 4", GRAY[:, :120].tobytes(), ""),
    "lzw": (BITS, tiff_strip("tiff_lzw"), "/LZWDecode"),
    "run length": (BITS, tiff_strip("packbits"), "/RunLengthDecode"),
    "hex": (BITS, PACKED.hex().encode() + b">", "/ASCIIHexDecode"),
    "two filters": (
        BITS,
        base64.a85encode(zlib.compress(PACKED)) + b"~>",
        "/ASCII85Decode /FlateDecode",
    ),
    "g4": (fax_entries("/K -1"), fax(~SCAN), "/CCITTFaxDecode"),
    "g4 with a margin": (fax_entries("/K -1 /Rows 160"), fax(~MARGIN), "/CCITTFaxDecode"),
    "g4 without its end": (fax_entries("/K -1"), fax(GRAY > 127)[:-2], "/CCITTFaxDecode"),
    "g3": (fax_entries("/K 0"), fax(~SCAN, "group3"), "/CCITTFaxDecode"),
    "g3 2-D": (fax_entries("/K 4"), fax(~SCAN, "group3", 1), "/CCITTFaxDecode"),
    "aligned": (fax_entries("/EncodedByteAlign true"), fax(~SCAN, "tiff_ccitt"), "/CCITTFaxDecode"),
    "jbig2": (BITS, jbig2(~SCAN), "/JBIG2Decode"),
    "jpeg": (BYTES, saved(GRAY, "JPEG"), "/DCTDecode"),
    "progressive": (RGB, saved(NOISE, "JPEG", progressive=True), "/DCTDecode"),
    "restarts": (BYTES, saved(GRAY, "JPEG", restart_marker_rows=1), "/DCTDecode"),
    "deflated jpeg": (BYTES, zlib.compress(saved(GRAY, "JPEG")), "/FlateDecode /DCTDecode"),
    "jpeg 2000": (BYTES, saved(GRAY, "JPEG2000"), "/JPXDecode"),
}


def message(content):
    try:
        return ImageFile(content, dpi=(20, 20)).stored().warning
    except streamcodec.ImageError as error:
        return str(error)


@pytest.mark.parametrize("kind", CODED)
def test_data_that_ends_early_is_reported(kind):
    entries, data, filters = CODED[kind]
    assert message(pdf(scan=image(SCAN, entries, data, filters))) is None
    for size in len(data) // 3, len(data) * 9 // 10, len(data) - 12:
        said = message(pdf(scan=image(SCAN, entries, data[:size], filters)))
        assert said and ("ends early" in said or "damaged" in said), size


@pytest.mark.parametrize(
    "scan",
    [
        image(data=zlib.compress(PACKED[:-1])),
        image(SCAN, fax_entries("/K -1"), fax(~SCAN[:150]), "/CCITTFaxDecode"),
        image(SCAN, fax_entries("/K -1"), fax(~SCAN[:159]), "/CCITTFaxDecode"),
        image(SCAN, BYTES, saved(GRAY, "JPEG")[:9000] + b"\xff\xd9", "/DCTDecode"),
        image(SCAN, BYTES, saved(GRAY[:80], "JPEG"), "/DCTDecode"),
        image(SCAN, BITS, jbig2(~SCAN)[:30], "/JBIG2Decode"),
        image(SCAN, "/ColorSpace [/ICCBased 6 0 R] /BitsPerComponent 8", GRAY.tobytes() * 2, ""),
    ],
    ids=["flate", "g4", "g4 by a row", "jpeg", "short jpeg", "jbig2", "profile"],
)
def test_so_is_data_that_is_closed_properly_but_too_soon(scan):
    profile = "<< /N 3 /Length 0 >>\nstream\n\nendstream"
    assert "ends early" in message(pdf(scan=scan, others=[profile]))


CUT = image(gray(SCAN), data=zlib.compress(samples(gray(SCAN)))[:200])


@pytest.mark.parametrize(
    "content",
    [
        pdf(f"{PAINT} 0 0 9 9 re f", CUT),
        pdf("/X Do", CUT, [form(PAINT)]),
        pdf(scan=image(SCAN, f"{BITS} /SMask 6 0 R"), others=[CUT]),
        pdf("", CUT, [form(PAINT)], "/Annots [<</Subtype/Stamp/Rect[0 0 9 9]/AP<</N 6 0 R>>>>]"),
        pdf(
            b"72 0 0 48 0 0 cm BI /W 240/H 160/IM true/F/Fl ID %s EI" % zlib.compress(PACKED[:900])
        ),
    ],
    ids=["drawn page", "form", "mask", "appearance", "inline"],
)
def test_a_cut_image_is_found_wherever_it_is(content):
    assert "ends early" in message(content)


def test_a_cut_image_that_the_page_does_not_use_is_not_reported():
    assert message(pdf(others=[CUT])) is None


def test_an_image_that_cannot_be_decoded_is_reported():
    broken = image(SCAN, BYTES, b"no picture", "/DCTDecode")
    with pytest.raises(streamcodec.ImageError, match="damaged"):
        ImageFile(pdf(scan=broken)).stored()
    assert "damaged" in ImageFile(pdf(f"{PAINT} 0 0 9 9 re f", broken)).stored().warning


def test_content_that_is_not_in_the_file_is_reported():
    assert "missing from the file" in message(pdf(scan="null"))
    assert "missing from the file" in message(pdf(page="/Contents 99 0 R"))
