"""A reader for each kind of file. It gives stored values, and makes nothing of them.

A reader, and the library behind it, is imported when a file first needs it.
"""

import re
from importlib import import_module
from typing import Protocol, cast, runtime_checkable

from streamcodec.container.limits import Limits
from streamcodec.errors import ImageError
from streamcodec.images.content import Content
from streamcodec.images.formats.nifti import is_nifti
from streamcodec.images.stored import Resolution, Stored
from streamcodec.words.details import Details
from streamcodec.words.word import PageWords

PICTURE_SUFFIXES = frozenset(
    {".png", ".tif", ".tiff", ".pbm", ".pgm", ".ppm", ".pnm"}
    | {".bmp", ".gif", ".xbm", ".jpg", ".jpeg", ".webp"}
    | {".jp2", ".j2k", ".j2c", ".jpc", ".jpf", ".jpx", ".jph", ".jhc"}
)
ARRAY_SUFFIXES = frozenset({".npy", ".npz"})
SUFFIXES = PICTURE_SUFFIXES | ARRAY_SUFFIXES | {".pam", ".pdf"}

# How the files of each reader begin.
_SIGNATURES = {
    "png": rb"\x89PNG\r\n\x1a\n",
    "tiff": rb"(II|MM)([*+]\0|\0[*+])",
    "netpbm": rb"P[1-7][\s#]",
    "npy": rb"\x93NUMPY",
    "npz": rb"PK(\x03\x04|\x05\x06)",
    "bmp": rb"BM",
    "gif": rb"GIF8[79]a",
    "jpeg2000": rb"\0\0\0\x0cjP  \r\n\x87\n|\xff\x4f\xff\x51",
    "frames": rb"\xff\xd8\xff|RIFF....WEBP|P[0fy]",
    "xbm": rb"(\xef\xbb\xbf)?(\s|/\*.*?\*/|//[^\r\n]*)*+(#\s*define|/\*|\Z)",
    "pdf": rb".{0,1024}?%PDF-",
}
_HEAD = 2048  # bytes in which a signature is sought
_READ_BY_POSITION = ("tiff", "netpbm", "npy", "npz", "pdf")  # the others take all bytes at once


class NoImageError(ImageError):
    """The file is sound, but it holds no image, or none that may be read."""


class Pages(Protocol):
    """An open file. It checks a page's size against its limits before it allocates the page."""

    def __len__(self) -> int: ...

    def read(self, index: int) -> Stored: ...


@runtime_checkable
class Document(Protocol):
    """An open file that has words and details beside its pages."""

    def words(self, index: int) -> PageWords: ...

    def details(self) -> tuple[Details, list[str]]:
        """With the names of all else that the file holds, and that no book can keep."""


def open_pages(content: Content, limits: Limits, dpi: Resolution | None) -> Pages:
    head = content[:_HEAD]
    for name, signature in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            reader = import_module(f"{__name__}.{name}").Reader
            extras = (dpi,) if name == "pdf" else ()
            content = content if name in _READ_BY_POSITION else bytes(content)
            return cast(Pages, reader(content, limits, *extras))
    if is_nifti(content):
        raise ImageError("a NIfTI file is a volume, not an image; use encode --stack")
    raise ImageError(
        "not a PNG, TIFF, PDF, Netpbm, BMP, GIF, XBM, JPEG, JPEG 2000, WebP or numpy image"
    )
