"""A file's bytes, either in memory or read by position when they are needed.

Files are never mapped into memory, since a mapped file that shrinks kills the process.
"""

import os
import stat
import threading
import weakref
from io import RawIOBase
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias, cast

from streamcodec.errors import StreamcodecError

_CHUNK = 1 << 22


class FileChangedError(StreamcodecError):
    """Another program has cut or rewritten a file that is being read."""


class FileContent:
    """A regular file that has a length and slices, as bytes do. Threads may share it.

    It has a descriptor of its own, so `file` may be closed.
    """

    def __init__(self, file: BinaryIO) -> None:
        self._descriptor, self._lock = os.dup(file.fileno()), threading.Lock()
        weakref.finalize(self, os.close, self._descriptor)
        self._status = os.fstat(self._descriptor)

    def __len__(self) -> int:
        return self._status.st_size

    def __bytes__(self) -> bytes:
        return self[:]

    def __getitem__(self, span: slice) -> bytes:
        start, stop, _ = span.indices(len(self))
        pieces = []
        while start < stop:
            if not (piece := self._read(start, stop - start)):
                raise FileChangedError("the file became shorter while it was being read")
            pieces.append(piece)
            start += len(piece)
        return b"".join(pieces)

    def check_unchanged(self) -> None:
        """Raise `FileChangedError` if the file has been written to since it was opened."""
        now = os.fstat(self._descriptor)
        if now.st_size < len(self):
            raise FileChangedError("the file became shorter while it was being read")
        if now.st_mtime_ns != self._status.st_mtime_ns:
            raise FileChangedError("the file changed while it was being read")

    def _read(self, start: int, size: int) -> bytes:
        size = min(size, 2**31 - 1)  # the most that every system takes at once
        if hasattr(os, "pread"):
            return os.pread(self._descriptor, size, start)
        with self._lock:
            os.lseek(self._descriptor, start, os.SEEK_SET)
            return os.read(self._descriptor, size)


Content: TypeAlias = bytes | FileContent


def open_content(path: Path) -> Content:
    """Open a file to be read by position. A pipe has no positions, so it is read at once."""
    with path.open("rb") as file:
        status = os.fstat(file.fileno())
        return FileContent(file) if stat.S_ISREG(status.st_mode) and status.st_size else file.read()


def as_file(content: Content, head: bytes = b"") -> BinaryIO:
    """A file object for a library to seek in. `head` stands in for the first bytes.

    Closing it lets go of the content, whoever still holds the file object.
    """
    return cast(BinaryIO, _ContentFile(content, head))


class _ContentFile(RawIOBase):
    def __init__(self, content: Content, head: bytes) -> None:
        self._content, self._head, self._position = content, head, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max(int(offset) + (0, self._position, len(self._content))[whence], 0)
        return self._position

    def read(self, size: int | None = -1) -> bytes:
        start = self._position
        stop = len(self._content) if size is None or size < 0 else start + int(size)
        try:
            data = self._head[start:stop] + self._content[max(start, len(self._head)) : stop]
        except FileChangedError:  # which cannot pass through a C library; see `check_unchanged`
            return b""
        self._position += len(data)
        return data

    def readinto(self, buffer: Any) -> int:
        target, filled = memoryview(buffer).cast("B"), 0
        while data := self.read(min(len(target) - filled, _CHUNK)):
            target[filled : filled + len(data)] = data
            filled += len(data)
        return filled

    def close(self) -> None:
        self._content = b""
        super().close()
