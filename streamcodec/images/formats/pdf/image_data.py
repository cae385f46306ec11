"""Whether an image's data ends before its last pixel, which PDFium passes over in silence."""

import re
from collections.abc import Iterator
from io import BytesIO
from typing import Any

import numpy as np
from PIL.JpegImagePlugin import JpegImageFile

from streamcodec.images import Picture
from streamcodec.images.formats.pdf.library import decoded, decoded_image, decoded_size
from streamcodec.images.formats.pdf.syntax import (
    Dictionary,
    PdfStream,
    PdfSyntaxError,
    as_dictionary,
    as_list,
    parse_until,
)

_INLINE_KEYS = {
    "W": "Width",
    "H": "Height",
    "BPC": "BitsPerComponent",
    "CS": "ColorSpace",
    "IM": "ImageMask",
    "F": "Filter",
    "DP": "DecodeParms",
}
_INLINE_START = re.compile(rb"BI(?<![^\s\])>]BI)(?=\s*/)")
_INLINE_END = re.compile(rb"EI(?=\s[\s -~]{10}|\s[\s -~]*\Z|\Z)")  # operators follow, not data
_LONGEST_INLINE_HEAD = 4096
_COMPONENTS = dict.fromkeys(("DeviceRGB", "RGB", "CalRGB", "Lab"), 3) | {"DeviceCMYK": 4, "CMYK": 4}

# Bytes to put behind the data. A decoder's output changes only if it had run out.
_FAX_PADDINGS = (b"\x00" * 4, b"\x26\xaa\xaa\xaa", b"\xff" * 4)
_JPEG_PADDING = bytes(range(1, 255))
_FAX_TAIL = 24  # bytes
_FAX_END = re.compile(r"0{11}11?(0{11,}11?)+0*(00001010|00001101)*$")  # and perhaps a line break
_JPEG_SCAN, _JPEG_END, _JPX_TILE = b"\xff\xda", b"\xff\xd9", b"\xff\x90\x00\x0a"
_JBIG2_REGIONS = {6, 7, 22, 23, 38, 39, 42, 43}  # the types of segment that paint
_JBIG2_PAGE_END, _JBIG2_UNKNOWN_LENGTH = 49, 0xFFFFFFFF


def inline_images(content: bytes) -> Iterator[PdfStream]:
    """The images that stand in a content stream, with their keys written out."""
    place = 0
    while start := _INLINE_START.search(content, place):
        place = start.end()
        try:
            items, size = parse_until(b"ID", content[place : place + _LONGEST_INLINE_HEAD], 0)
            entries = as_dictionary(items)
        except (PdfSyntaxError, EOFError):
            continue  # the letters were part of a string
        first = place + size + 1
        end = _INLINE_END.search(content, first)
        place = end.start() if end else len(content)
        entries = {_INLINE_KEYS.get(key, key): value for key, value in entries.items()}
        yield PdfStream(entries, content[first:place])


def image_size(image: PdfStream) -> tuple[int, int]:
    return _whole(image.entries.get("Width")), _whole(image.entries.get("Height"))


def ends_early(image: PdfStream) -> bool:
    match as_list(image.entries.get("Filter"))[-1:]:
        case ["CCITTFaxDecode" | "CCF"]:
            return _fax_ends_early(image)
        case ["DCTDecode" | "DCT"]:
            return _jpeg_ends_early(decoded(image), image_size(image)[1])
        case ["JPXDecode"]:
            return _lacks_end(decoded(image), _JPX_TILE)
        case ["JBIG2Decode"]:
            return _jbig2_ends_early(decoded(image))
        case ["RunLengthDecode" | "RL"]:
            earlier = {"Filter": as_list(image.entries["Filter"])[:-1]}
            size = _run_length_size(decoded(image._replace(entries=image.entries | earlier)))
        case _:
            size = decoded_size(image)
    width, height = image_size(image)
    return size < height * -(-width * _bits_a_pixel(image.entries) // 8)


def _whole(value: Any) -> int:
    return max(int(value), 1) if isinstance(value, int | float) else 1


def _bits_a_pixel(entries: Dictionary) -> int:
    if entries.get("ImageMask") is True:
        return 1
    match as_list(entries.get("ColorSpace")):
        case ["ICCBased", PdfStream(profile, _)]:
            components = _whole(profile.get("N"))
        case ["DeviceN", list(inks), *_]:
            components = len(inks)
        case [str(family), *_]:
            components = _COMPONENTS.get(family, 1)
        case _:
            components = 1
    return components * _whole(entries.get("BitsPerComponent"))


def _run_length_size(data: bytes) -> int:
    """PDFium would count the whole of a run that is cut."""
    place = size = 0
    while place + 1 < len(data) and (code := data[place]) != 128:
        size += min(code + 1, len(data) - place - 1) if code < 128 else 257 - code
        place += code + 2 if code < 128 else 2
    return size


def _fax_ends_early(image: PdfStream) -> bool:
    """A row that PDFium fills in is the same in either polarity, and a decoded row is not."""
    (width, height), data = image_size(image), decoded(image)
    # The code that ends a block would be decoded as a row if one were missing, so it is cut off.
    if end := _FAX_END.search("".join(f"{byte:08b}" for byte in data[-_FAX_TAIL:])):
        data = data[: max(len(data) - _FAX_TAIL, 0) + -(-end.start() // 8)]
    stated = as_list(image.entries.get("DecodeParms"))[-1:]
    parameters = stated[0] if stated and isinstance(stated[0], dict) else {}

    def last_row(columns: int, padding: bytes = b"", black_is_1: bool = False) -> Picture | None:
        entries = {"Subtype": "Image", "Width": columns, "Height": height, "ImageMask": True}
        entries["Filter"] = "CCITTFaxDecode"
        entries["DecodeParms"] = parameters | {"BlackIs1": black_is_1}
        pixels = decoded_image(PdfStream(entries, data + padding))
        return None if pixels is None else pixels[-1]

    if _are_same(last_row(1), last_row(1, black_is_1=True)):
        return True
    # The last row has begun, and only the end of a block shows at once that it is whole.
    return not end and not _are_same(*(last_row(width, padding) for padding in _FAX_PADDINGS))


def _jpeg_ends_early(data: bytes, height: int) -> bool:
    if _lacks_end(data, _JPEG_SCAN):
        return True
    # Some writers close a JPEG that was cut, so its end marker proves nothing.
    body = data[max(data.find(b"\xff\xd8"), 0) : data.index(_JPEG_END, data.rfind(_JPEG_SCAN))]
    try:
        closed, padded = (_reduced(body + more + _JPEG_END) for more in (b"", _JPEG_PADDING))
    except (OSError, SyntaxError):  # Pillow knows fewer kinds of JPEG than PDFium
        return False
    return 8 * len(closed) < height or not _are_same(closed, padded)


def _reduced(jpeg: bytes) -> Picture:
    """An eighth of the width and the height, which is quick to decode."""
    image = JpegImageFile(BytesIO(jpeg))
    image.draft(None, (1, 1))
    return np.asarray(image)


def _lacks_end(data: bytes, last_part: bytes) -> bool:
    """JPEG and JPEG 2000 end in the same marker, which their coded data cannot hold."""
    start = data.rfind(last_part)
    return start < 0 or data.find(_JPEG_END, start) < 0


def _jbig2_ends_early(data: bytes) -> bool:
    """Follow the segment headers of T.88, 7.2. Something must paint or end the page."""
    place, is_painted = 0, False
    while data[place : place + 8].strip(b"\r\n"):
        number, flags = int.from_bytes(data[place : place + 4]), data[place + 4 : place + 6]
        if len(flags) < 2:
            return True
        referred, count_size = flags[1] >> 5, 1
        if referred == 7:
            referred = int.from_bytes(data[place + 5 : place + 9]) & 0x1FFFFFFF
            count_size = 4 + (referred + 8) // 8
        number_size = 1 if number <= 256 else 2 if number <= 65536 else 4
        place += 5 + count_size + referred * number_size + (4 if flags[0] & 0x40 else 1) + 4
        length = int.from_bytes(data[place - 4 : place])
        if length == _JBIG2_UNKNOWN_LENGTH:  # a generic region, up to a marker and its row count
            is_fax = int.from_bytes(data[place + 17 : place + 18]) & 1
            end = data.find(b"\0\0" if is_fax else b"\xff\xac", place + 18)
            length = end + 6 - place if end >= 0 else len(data)
        place += length
        if place > len(data):
            return True
        is_painted |= flags[0] & 0x3F in (*_JBIG2_REGIONS, _JBIG2_PAGE_END)
    return not is_painted


def _are_same(first: Picture | None, *others: Picture | None) -> bool:
    return all(np.array_equal(np.asarray(first), np.asarray(other)) for other in others)
