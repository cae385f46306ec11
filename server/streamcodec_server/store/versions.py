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

# What reads a file, and what does the arithmetic by which an encoder makes its choices.
_PACKAGES = *LIBRARIES, "numba", "scipy"
_PILLOW_LIBRARIES = "jpg", "libjpeg_turbo", "libtiff", "webp"


def of_bytes(content: bytes) -> str:
    """The version of bytes that are sent as they are."""
    return hashlib.sha256(content).hexdigest()[:16]


def of_encoding(content: bytes, *choices: object) -> str:
    """The version of the stream that this installation makes of an image file."""
    return of_bytes(repr((of_bytes(content), choices, _releases(), _encoder())).encode())


@cache
def _releases() -> tuple[str | None, ...]:
    return *map(_release, _PACKAGES), *map(features.version, _PILLOW_LIBRARIES)


def _release(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


@cache
def _encoder() -> str:
    """Our own code and weights, since installs from git share the number of a release."""
    root = Path(streamcodec.__file__).parent
    files = (file for file in root.rglob("*.*") if "__pycache__" not in file.parts)
    return of_bytes(b"".join(file.read_bytes() for file in sorted(files) if file.is_file()))
