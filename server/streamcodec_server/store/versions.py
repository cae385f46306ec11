"""The name of a stream's content, by which a client resumes. Equal names mean equal bytes.

A name hashes all that decides the bytes, and nothing else, so copies of a server agree on it.
"""

import hashlib
from functools import cache
from importlib import metadata
from pathlib import Path

from PIL import features

import streamcodec
from streamcodec.images.formats import LIBRARIES

_PACKAGE = Path(streamcodec.__file__).parent
_PILLOW_LIBRARIES = "jpg", "libjpeg_turbo", "libtiff", "webp"


def of_bytes(content: bytes) -> str:
    """The version of bytes that are sent as they are."""
    return hashlib.sha256(content).hexdigest()[:16]


def of_encoding(content: bytes, *choices: object) -> str:
    """The version of the stream that this installation makes of an image file."""
    return of_bytes(
        repr((of_bytes(content), choices, _releases(), _source_digest(_PACKAGE))).encode()
    )


@cache
def _releases() -> tuple[str | None, ...]:
    return *map(_release, LIBRARIES), *map(features.version, _PILLOW_LIBRARIES)


def _release(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


@cache
def _source_digest(package: Path) -> str:
    """A hash of our own source and weights, since installs from git share a release's number.

    Compiled kernels are left out: they differ between platforms, and all give the same bytes.
    """
    names = sorted(
        file.relative_to(package).parts
        for file in package.rglob("*")
        if file.suffix in (".py", ".weights")
    )
    files = (package.joinpath(*name) for name in names if "native" not in name[:-1])
    return of_bytes(b"".join(file.read_bytes() for file in files))
