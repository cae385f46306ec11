"""A file's bytes without holding them in memory, for files of very many pages."""

import mmap
from io import BytesIO
from pathlib import Path
from typing import BinaryIO, Self, TypeAlias, cast


class MappedFile(mmap.mmap):
    """Serves as bytes, and as a `BytesIO` of them. What is written never reaches the file."""

    def getvalue(self) -> Self:
        return self

    def seek(self, place: int, whence: int = 0) -> int:  # type: ignore[override]
        """A damaged file may point beyond its end, where there is nothing to read."""
        super().seek(min(place + (0, self.tell(), len(self))[whence], len(self)))
        return self.tell()

    def readinto(self, buffer: memoryview) -> int:
        view = memoryview(buffer).cast("B")
        data = self.read(len(view))
        view[: len(data)] = data
        return len(data)


Content: TypeAlias = bytes | MappedFile


def map_file(path: Path) -> Content:
    """Map a file, or else read it: a pipe and an empty file cannot be mapped."""
    with path.open("rb") as file:
        try:
            return MappedFile(file.fileno(), 0, access=mmap.ACCESS_COPY)
        except (OSError, ValueError):
            return file.read()


def as_file(content: Content) -> BinaryIO:
    """Some content to seek in, from its start. All files of one map share their position."""
    if isinstance(content, MappedFile):
        content.seek(0)
        return cast(BinaryIO, content)
    return BytesIO(content)


def release(content: Content) -> None:
    """Give back the memory of what has been read of a map, and forget what has been written."""
    if isinstance(content, MappedFile) and hasattr(mmap, "MADV_DONTNEED"):
        content.madvise(mmap.MADV_DONTNEED)
