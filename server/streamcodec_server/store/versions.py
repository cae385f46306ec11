"""The name of a stream's content, by which a client resumes. Equal versions mean equal bytes.

A version hashes what decides the bytes, and nothing of the machine, so copies of a server agree.
"""

import hashlib
import lzma
import zlib
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import BinaryIO

import numpy as np

import streamcodec

_PACKAGE = Path(streamcodec.__file__).parent
_COMPILED = (".so", ".dll", ".dylib", ".pyd", ".pyc")
_CHUNK = 1 << 20


def of_bytes(content: bytes) -> str:
    """The version of bytes that are sent as they are."""
    return _digest([content])


def of_file(file: BinaryIO) -> str:
    """The same for a file, which is never in memory as a whole."""
    return _digest(iter(lambda: file.read(_CHUNK), b""))


def of_encoding(*inputs: object) -> str:
    """The version of the stream that this installation makes of some pixels and options.

    It is known before the first byte is. It covers one page's pixels and not their file, so it
    costs no more in a large file, and holds whichever library has read them.
    """
    return _digest(_serialized((inputs, _libraries(), _source_digest(_PACKAGE))))


def _digest(chunks: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for chunk in chunks:
        digest.update(chunk)
    return digest.hexdigest()[:16]


def _serialized(value: object) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield repr((value.dtype.str, value.shape)).encode()
        for rows in np.array_split(value, min(value.nbytes // _CHUNK, len(value)) or 1):
            yield (np.packbits(rows) if rows.dtype == bool else rows).tobytes()
    elif isinstance(value, tuple):
        yield b"(%d" % len(value)
        for item in value:
            yield from _serialized(item)
    else:
        yield f"{value!r},".encode()


@cache
def _libraries() -> tuple[str, ...]:
    """Those that an encoder calls. What zlib makes of a sample of rows steers its choices.

    Python does not tell the release of liblzma, and two builds of zlib may share a number, so
    their output for a fixed sample counts too.
    """
    sample = b"".join(b"%d" % (number**3 % 1009) for number in range(5000))
    outputs = zlib.compress(sample, 1), lzma.compress(sample, preset=1)
    return np.__version__, zlib.ZLIB_RUNTIME_VERSION, _digest(outputs)


@cache
def _source_digest(package: Path) -> str:
    """A hash of our own source and weights, since installs from git share a release's number.

    Compiled kernels are left out: they differ between platforms, and all give the same bytes.
    """
    names = sorted(
        file.relative_to(package).parts
        for file in package.rglob("[!.]*")
        if file.is_file() and file.suffix not in _COMPILED
    )
    sources = (name for name in names if not {"native", "__pycache__"} & set(name[:-1]))
    return _digest(package.joinpath(*name).read_bytes() for name in sources)
