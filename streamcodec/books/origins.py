"""Where an open file's bytes come from, in a way that threads and forked processes can share."""

import io
import os
import threading
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeAlias

from streamcodec.container.parser import Bytes
from streamcodec.errors import OptionError, StreamError
from streamcodec.images.content import Content, FileChangedError, FileContent, open_content

Openable: TypeAlias = "str | os.PathLike[str] | Bytes | IO[bytes]"


class _Stamped(NamedTuple):
    """A path, and what tells whether it still leads to the same bytes."""

    path: Path
    size: int
    modified: int

    @classmethod
    def of(cls, path: Path, status: os.stat_result | None = None) -> "_Stamped":
        status = status or path.stat()
        return cls(path.absolute(), status.st_size, status.st_mtime_ns)


class _SeekableContent:
    """A caller's file object, which has one position for all threads."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._locks = file, dict[int, Any]()
        file.seek(0, os.SEEK_END)
        self._size = file.tell()

    def __len__(self) -> int:
        return self._size

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._file,)

    def __getitem__(self, span: slice) -> bytes:
        start, stop, _ = span.indices(self._size)
        pieces = []
        # A lock for each process, since one that was held during a fork is never released.
        with self._locks.setdefault(os.getpid(), threading.Lock()):
            self._file.seek(start)
            while start < stop:
                if not (piece := self._file.read(stop - start)):
                    raise FileChangedError("the file became shorter while it was being read")
                pieces.append(piece)
                start += len(piece)
        return b"".join(pieces)


class Origin:
    """The bytes of a path, a buffer or a seekable file. A path is pickled as just that."""

    def __init__(self, source: "Openable | FileContent | _Stamped") -> None:
        self._stamped: _Stamped | None = None
        self._content: Content | memoryview | _SeekableContent | None
        if isinstance(source, str | os.PathLike | _Stamped):
            path = source.path if isinstance(source, _Stamped) else Path(source)
            self._content = open_content(path)
            self._stamped = _Stamped.of(path) if isinstance(self._content, FileContent) else None
            if isinstance(source, _Stamped) and source != self._stamped:
                raise FileChangedError(f"{path} has changed since it was opened")
        else:
            self._content = _buffer(source) or self._of_file(source)
        self.size = len(self._content)

    def __reduce__(self) -> tuple[Any, ...]:
        content = self._open()
        kept = bytes(content) if isinstance(content, memoryview) else content
        return type(self), (self._stamped or kept,)

    def read(self, start: int, size: int) -> bytes:
        """Fewer bytes come only at the end."""
        return bytes(self._open()[start : start + size])

    def close(self) -> None:
        """Let go of the bytes. A file that the caller has opened stays open."""
        self._content = None

    def _open(self) -> Content | memoryview | _SeekableContent:
        if self._content is None:
            raise OptionError("the file is closed")
        return self._content

    def _of_file(self, file: Any) -> Content | _SeekableContent:
        if isinstance(file, _SeekableContent | FileContent):
            return file
        if isinstance(file, Bytes):
            return b""
        if not hasattr(file, "read"):
            raise StreamError(f"a stream is a path, bytes or a file, not {type(file).__name__}")
        if isinstance(file, io.TextIOBase):
            raise StreamError('a stream is not text; open its file with "rb"')
        if not hasattr(file, "seek") or not getattr(file, "seekable", lambda: True)():
            raise StreamError("this file cannot seek; pass what its read() returns")
        raw = file.raw if type(file) in (io.BufferedReader, io.BufferedRandom) else file
        if type(raw) is not io.FileIO:
            return _SeekableContent(file)
        # Forked processes would share its position, so it is read by position instead.
        file.flush()
        if isinstance(raw.name, str | os.PathLike) and (path := Path(raw.name)).exists():
            is_same = os.path.samestat(status := os.fstat(raw.fileno()), path.stat())
            self._stamped = _Stamped.of(path, status) if is_same else None
        return FileContent(file)


def _buffer(source: Any) -> memoryview | None:
    try:
        view = memoryview(source)
    except TypeError:
        return None
    return view.cast("B") if view.c_contiguous and view.nbytes else memoryview(view.tobytes())
