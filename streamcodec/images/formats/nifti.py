"""Tells a NIfTI file. It is a volume, which only a stack takes, so there is no reader here."""

import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from streamcodec.images.content import Content, as_file

HEADER_SIZES = 348, 540  # in NIfTI-1 and NIfTI-2
_GZIP = b"\x1f\x8b"


def has_nifti_suffix(path: Path) -> bool:
    return path.name.lower().endswith((".nii", ".nii.gz"))


def is_nifti(content: Content) -> bool:
    with suppress(OSError, EOFError, zlib.error):
        return header_size(opened(content).read(HEADER_SIZES[0])) > 0
    return False


def opened(content: Content) -> Any:
    """The file's bytes, without their gzip if they have one."""
    from gzip import GzipFile

    file = as_file(content)
    return GzipFile(fileobj=file, mode="rb") if content[:2] == _GZIP else file


def header_size(start: bytes) -> int:
    """That of a file of either version that has its voxels too, or else 0."""
    is_first, is_second = start[344:348] == b"n+1\0", start[4:8] == b"n+2\0"
    size = HEADER_SIZES[is_second]
    is_stated = start[:4] in (size.to_bytes(4), size.to_bytes(4, "little"))
    return size if is_stated and (is_first or is_second) else 0
