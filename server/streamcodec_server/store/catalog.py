"""Which files are served, and under which names. Nothing else here turns a name into a path."""

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Literal, NamedTuple

from streamcodec.images.formats import PICTURE_SUFFIXES
from streamcodec_server.settings import ServerError

# Not arrays, which whoever serves a folder of pictures may not mean to publish.
_SUFFIXES = PICTURE_SUFFIXES | {".pam", ".pdf", ".stc"}


class Source(NamedTuple):
    """A file as it is now, and what is wanted of it. This is the key of the cache.

    Once the file changes, its `Source` no longer compares equal.
    """

    path: Path
    size: int
    stamp: tuple[int, int, int]  # its inode, and when its content and its status last changed
    kind: Literal["image", "stream", "book"] = "image"
    as_png: bool = False  # its picture is wanted as a PNG file, and not as a stream
    format: int | None = None  # the highest version to encode it in; None if it is not encoded
    page: int | None = None  # None for an image's first, or all of a stored book
    mode: str = "auto"  # to encode an image in


class Catalog:
    """Folders, whose images go by their relative paths, and single files, by their own names.

    It keeps no list, so files may come and go. Of two with one name, the first is served.
    """

    def __init__(self, paths: Iterable[str | os.PathLike[str]]) -> None:
        self._folders: list[Path] = []
        self._files: dict[str, Path] = {}
        for path in map(Path, paths):
            if path.is_dir():
                self._folders.append(path.resolve())
            elif not path.is_file():
                raise ServerError(f"{path} is neither a file nor a folder")
            elif self._files.setdefault(path.name, path.resolve()) != path.resolve():
                raise ServerError(f"two files are called {path.name}; serve a folder above both")

    def find(self, name: str) -> Source | None:
        """The file that a client means by `name`, if it may have it."""
        if name in self._files:
            return _source(self._files[name])
        if not _is_public(name):
            return None
        for folder in self._folders:
            target = Path(os.path.realpath(folder / name))
            real_name = Path(os.path.relpath(target, folder)).as_posix()  # links are followed
            if _is_public(real_name) and (source := _source(target)):
                return source
        return None

    def listing(self) -> dict[str, Source]:
        """All that `find` finds, in the order of the names."""
        found: dict[str, Source | None] = {}
        for folder in reversed(self._folders):
            for name, entry in _walk(folder):
                if _is_public(name):
                    source = self.find(name) if entry.is_symlink() else _source(Path(entry))
                    found[name] = source or found.get(name)
        found |= {name: _source(path) for name, path in self._files.items()}
        return {name: source for name in sorted(found) if (source := found[name])}


def is_current(source: Source) -> bool:
    """Whether a file is still as it was found."""
    now = _source(source.path)
    return now is not None and (now.size, now.stamp) == (source.size, source.stamp)


def _is_public(name: str) -> bool:
    """Whether a name is that of an image or a stream, with no hidden, empty or upward step.

    Windows would read a backslash as a step too, and a drive or a share as a new beginning.
    """
    return (
        "\\" not in name
        and not PureWindowsPath(name).drive
        and not (os.name == "nt" and ":" in name)  # which names a file's hidden data there
        and all(step and not step.startswith(".") for step in name.split("/"))
        and not any(char < " " or "\ud800" <= char <= "\udfff" for char in name)
        and PurePosixPath(name).suffix.lower() in _SUFFIXES
    )


def _source(path: Path) -> Source | None:
    try:
        status = path.lstat()
    except OSError:
        return None
    if not stat.S_ISREG(status.st_mode):
        return None
    return Source(path, status.st_size, (status.st_ino, status.st_mtime_ns, status.st_ctime_ns))


def _walk(folder: Path) -> Iterator[tuple[str, os.DirEntry[str]]]:
    """The files and links outside hidden folders, each with its name."""
    unseen = [("", str(folder))]
    while unseen:
        prefix, parent = unseen.pop()
        with suppress(OSError), os.scandir(parent) as entries:
            for entry in entries:
                if not entry.is_dir(follow_symlinks=False):
                    yield prefix + entry.name, entry
                elif not entry.name.startswith("."):
                    unseen.append((f"{prefix}{entry.name}/", entry.path))
