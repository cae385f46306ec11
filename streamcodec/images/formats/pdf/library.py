"""PDFium's lock, and the small services that the other modules ask of the library.

Nothing of PDFium's outlives a call, so the garbage collector never calls into it.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from ctypes import c_ubyte, c_void_p, cast, create_string_buffer
from typing import Any

import numpy as np
import pypdfium2 as pdfium
from pypdfium2 import raw

from streamcodec.images import Picture
from streamcodec.images.formats.pdf.syntax import Dictionary, PdfReference, PdfStream, write_file

LOCK = threading.Lock()  # PDFium allows one thread at a time, even for different files
if hasattr(os, "register_at_fork"):  # a child must not inherit PDFium in the middle of a call
    os.register_at_fork(
        before=LOCK.acquire, after_in_parent=LOCK.release, after_in_child=LOCK.release
    )

_PIXEL_BYTES = {
    raw.FPDFBitmap_Gray: 1,
    raw.FPDFBitmap_BGR: 3,
    raw.FPDFBitmap_BGRx: 4,
    raw.FPDFBitmap_BGRA: 4,
}
FIRST_FREE = PdfReference(4)  # the number after those of the catalog, the page tree and the page


def one_page_file(page: Dictionary, objects: list[Any], catalog: Dictionary | None = None) -> bytes:
    """A PDF of a page and the objects that it refers to, which are numbered from `FIRST_FREE`."""
    root = {"Type": "Catalog", "Pages": PdfReference(2)} | (catalog or {})
    tree = {"Type": "Pages", "Count": 1, "Kids": [PdfReference(3)]}
    return write_file([root, tree, page | {"Type": "Page", "Parent": PdfReference(2)}, *objects])


@contextmanager
def loaded_page(file: bytes) -> Iterator[Any]:
    """The page of a one-page PDF, with its form fields ready to be drawn."""
    with closing(pdfium.PdfDocument(file)) as document:
        document.init_forms()
        with closing(document[0]) as page:
            yield page


def decoded(stream: PdfStream) -> bytes:
    """Undo a stream's filters, up to the first that only images have, such as DCTDecode."""
    if not stream.entries.get("Filter"):
        return stream.data
    with _as_thumbnail(stream) as page:
        buffer = create_string_buffer(raw.FPDFPage_GetDecodedThumbnailData(page, None, 0))
        raw.FPDFPage_GetDecodedThumbnailData(page, buffer, len(buffer))
        return buffer.raw


def decoded_size(stream: PdfStream) -> int:
    with _as_thumbnail(stream) as page:
        return int(raw.FPDFPage_GetDecodedThumbnailData(page, None, 0))


def decoded_image(image: PdfStream) -> Picture | None:
    """The pixels of an image that refers to no other object, unless it cannot be decoded."""
    entries = {
        "Resources": {"XObject": {"I": FIRST_FREE}},
        "Contents": PdfReference(FIRST_FREE + 1),
    }
    with loaded_page(one_page_file(entries, [image, PdfStream({}, b"/I Do")])) as page:
        return image_pixels(next(page.get_objects()))


def image_pixels(image: Any) -> Picture | None:
    """An image object's own pixels, without its mask, unless it cannot be decoded."""
    if not (handle := raw.FPDFImageObj_GetBitmap(image)):
        return None
    try:
        height, stride = raw.FPDFBitmap_GetHeight(handle), raw.FPDFBitmap_GetStride(handle)
        width, size = (
            raw.FPDFBitmap_GetWidth(handle),
            _PIXEL_BYTES[raw.FPDFBitmap_GetFormat(handle)],
        )
        address = cast(raw.FPDFBitmap_GetBuffer(handle), c_void_p).value or 0
        memory = (c_ubyte * (height * stride)).from_address(address)
        rows = np.frombuffer(memory, np.uint8).reshape(height, stride)[:, : width * size]
        return np.array(rows if size == 1 else rows.reshape(height, width, size)[..., 2::-1])
    finally:
        raw.FPDFBitmap_Destroy(handle)


@contextmanager
def _as_thumbnail(stream: PdfStream) -> Iterator[Any]:
    """A thumbnail is the one stream that PDFium decodes on request, whatever it holds."""
    filters = {key: stream.entries.get(key) for key in ("Filter", "DecodeParms")}
    file = one_page_file({"Thumb": FIRST_FREE}, [PdfStream(filters, stream.data)])
    with loaded_page(file) as page:
        yield page
