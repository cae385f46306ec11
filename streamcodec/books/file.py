"""`streamcodec.open`: a picture, a book, a data set or a stack as a lazy sequence of arrays."""

import operator
from collections.abc import Iterator, Sequence
from functools import cached_property
from math import prod
from pathlib import PurePath
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike

from streamcodec.books.origins import Openable, Origin
from streamcodec.books.page_readers import BookPages, SinglePage, StackPages
from streamcodec.books.stacks.volume import Volume
from streamcodec.container.book import HEAD_SIZE, Book
from streamcodec.container.book.head import may_be_book
from streamcodec.container.book.metadata import read_metadata
from streamcodec.container.book.names import PageNames
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.errors import ImageError
from streamcodec.images import Picture
from streamcodec.options import check_count
from streamcodec.words.parts import read_text, read_words
from streamcodec.words.word import Word


def open(
    source: Openable, *, threads: int | None = None, limits: Limits = DEFAULT_LIMITS
) -> "StreamFile":
    """Open any stream, from a path, bytes or a seekable file. Only its head is read now."""
    check_count("threads", threads, least=1)
    return StreamFile(Origin(source), threads, limits)


class StreamFile(Sequence[Picture]):
    """The pages or slices of a stream, counted from 0. Each is read when it is asked for.

    Threads and forked processes may share it, and it can be pickled.
    """

    def __init__(self, origin: Origin, threads: int | None, limits: Limits) -> None:
        self._origin, self._threads, self._limits = origin, threads, limits
        start = origin.read(0, HEAD_SIZE)
        self._book = book = Book(origin.read, limits) if start and may_be_book(start) else None
        self._pages: SinglePage | BookPages
        if book is None:
            self._pages = SinglePage(origin, threads, limits)
        else:
            self._pages = (StackPages if book.is_stack else BookPages)(book, origin.size, threads)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._origin, self._threads, self._limits)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<streamcodec file of {len(self):,} {'slice' if self.is_stack else 'page'}(s)>"

    def close(self) -> None:
        """Free the file and the decoded slices. A file that the caller has opened stays open."""
        self._origin.close()
        self._pages.release()

    def __len__(self) -> int:
        return self._book.pages if self._book else 1

    def __iter__(self) -> Iterator[Picture]:
        return map(self._pages.read, range(len(self)))

    def __contains__(self, name: object) -> bool:
        """Whether a page has this name."""
        name = _as_name(name)
        return isinstance(name, str) and bool(self._names and self._names.page_of(name))

    def index(self, name: Any, start: int = 0, stop: int | None = None) -> int:
        """The number of the page that has this name."""
        if name not in self or (index := self._index(name)) not in range(len(self))[start:stop]:
            raise ValueError(f"no page is called {name!r}")
        return index

    def count(self, name: Any) -> int:
        """How many pages have this name, which is one at most."""
        return int(name in self)

    def __getitem__(self, key: Any) -> Any:
        """A page by its number or its name, or several by a slice, a list or a mask.

        Several come as one array, or as a list if they differ in size or type. Further indices
        go to the pixels, as in `file[2:9, :100]`.
        """
        if isinstance(key, tuple):
            return self._pixels(key)
        if key is Ellipsis or key is None:
            return self._pixels((key,))
        if isinstance(key, slice):
            return self._pages.read_many(range(len(self))[key])
        if isinstance(key, list | range) or np.ndim(key) == 1:
            return self._pages.read_many(self._indices(key))
        return self._pages.read(self._index(key))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Picture:
        if copy is False:
            raise ValueError("a stream becomes an array only by decoding it, which is a copy")
        return np.asarray(_as_one(self[:]), dtype)

    @property
    def is_stack(self) -> bool:
        return isinstance(self._pages, StackPages)

    @property
    def shape(self) -> tuple[int, ...]:
        """That of `np.asarray(file)`, for which all pages must agree."""
        return len(self), *self._form.shape[1:]

    @property
    def dtype(self) -> np.dtype[Any]:
        return self._form.dtype

    @property
    def size(self) -> int:
        """The number of values, as numpy counts them."""
        return prod(self.shape)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @cached_property
    def metadata(self) -> dict[str, Any]:
        """What the encoder was given or has found in its source. It is empty if there is none."""
        return read_metadata(self._book) if self._book else {}

    @cached_property
    def names(self) -> Sequence[str] | None:
        """The names of all pages, if this is a data set."""
        return tuple(self._names) if self._names else None

    def palette(self, key: int | str = 0) -> Picture | None:
        """A page's palette as rows of R, G, B and A, if it has one."""
        return self._pages.palette(self._index(key))

    def words(self, key: int | str = 0) -> list[Word]:
        """A page's words in reading order, with their boxes. The list is empty if it has none."""
        index = self._index(key)
        return read_words(self._book, index) if self._book else []

    def text(self, key: int | str = 0) -> str:
        """A page's words as lines and paragraphs."""
        index = self._index(key)
        return read_text(self._book, index) if self._book else ""

    def volume(self) -> Picture:
        """All slices, with the shape, the order of axes and the type that the encoder was given."""
        volume = Volume.of_book(self._book, self.shape, self.dtype)
        return volume.arrange(np.asarray(self))

    @cached_property
    def _form(self) -> Picture:
        return self._pages.form()

    @cached_property
    def _names(self) -> PageNames | None:
        return PageNames.of(self._book) if self._book else None

    def _index(self, key: Any) -> int:
        if isinstance(key := _as_name(key), str):
            if not (page := self._names and self._names.page_of(key)):
                raise KeyError(key if self._names else f"{key}: the pages have no names")
            return page - 1
        if isinstance(key, bool | np.bool_) or not hasattr(key, "__index__") or np.ndim(key):
            raise TypeError(f"a page is found by a whole number or a name, not by {key!r}")
        if not -len(self) <= (index := operator.index(key)) < len(self):
            raise IndexError(f"there is no index {index}: the last is {len(self) - 1}")
        return index % len(self)

    def _indices(self, keys: Any) -> list[int]:
        if not (len(keys) and all(isinstance(each, bool | np.bool_) for each in keys)):
            return [self._index(each) for each in keys]
        if len(keys) != len(self):
            raise IndexError(f"a mask needs {len(self):,} entries, one a page, not {len(keys):,}")
        return [index for index, is_wanted in enumerate(keys) if is_wanted]

    def _pixels(self, key: tuple[Any, ...]) -> Any:
        if not key or key[0] is Ellipsis or key[0] is None:
            return np.asarray(self)[key]
        first, *rest = key
        pages = _as_one(self[first])
        if isinstance(first, slice):
            return pages[:, *rest]
        # An array of indices is paired with any others, as numpy does it.
        return pages[np.arange(len(pages)), *rest] if np.ndim(first) else pages[None][0, *rest]


def _as_name(key: Any) -> Any:
    return key.as_posix() if isinstance(key, PurePath) else key


def _as_one(pages: Picture | list[Picture]) -> Picture:
    if isinstance(pages, list):
        raise ImageError("the pages differ in size or type, so they make no array; read each alone")
    return pages
