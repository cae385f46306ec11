"""How an open file gets its pictures: from one stream, a book's pages or a stack's groups.

Indices count from 0 here, and have been checked.
"""

import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

import numpy as np

from streamcodec.books.origins import Origin
from streamcodec.container.book import Book
from streamcodec.container.book.pages import errors_of, name_pages
from streamcodec.container.book.reading import HEADER_ROOM
from streamcodec.container.group import slices_in
from streamcodec.container.header import Header
from streamcodec.container.limits import Limits
from streamcodec.container.parser import Parser
from streamcodec.decoding.decoder import decode, palette
from streamcodec.errors import ImageError, StreamError, TruncatedError
from streamcodec.images import Picture
from streamcodec.modes import new_picture
from streamcodec.parallel import map_tiles

if TYPE_CHECKING:
    from streamcodec.modes.stack import GroupReader


class SinglePage:
    """A stream that is no book. If it is cut, it gives a preview."""

    def __init__(self, origin: Origin, threads: int | None, limits: Limits) -> None:
        self._origin, self._threads, self._limits = origin, threads, limits
        self._header = _header_of(origin.read(0, HEADER_ROOM), limits)

    def form(self) -> Picture:
        """An array of no pages, with their size and type."""
        return _form_of(self._header)

    def read(self, index: int) -> Picture:
        return decode(self._stream(), threads=self._threads, limits=self._limits)

    def read_many(self, indices: Sequence[int]) -> Picture:
        return self.read(0)[None][list(indices)] if indices else self.form()

    def palette(self, index: int) -> Picture | None:
        return palette(self._stream(), limits=self._limits)

    def release(self) -> None:
        """Nothing is kept."""

    def _stream(self) -> bytes:
        return self._origin.read(0, self._origin.size)


class BookPages:
    """A page in which the file is cut is an error, or a preview could pass for the page."""

    def __init__(self, book: Book, size: int, threads: int | None) -> None:
        self._book, self._size, self._threads = book, size, threads

    def form(self) -> Picture:
        first = self._form(0)
        for index in range(1, self._book.pages):
            if not _agree(self._form(index), first):
                raise ImageError(
                    f"the pages at 0 and {index} differ in size or type, so they make no array"
                )
        return first

    def read(self, index: int) -> Picture:
        return self._decode(index, self._threads)

    def read_many(self, indices: Sequence[int]) -> Picture | list[Picture]:
        if not indices:
            return self._form(0)
        self._check_sharing(indices)
        threads = self._threads if len(indices) == 1 else 1
        pages = map_tiles(lambda index: self._decode(index, threads), indices, self._threads)
        if not all(_agree(page[None], pages[0][None]) for page in pages):
            return pages
        return np.stack(pages, dtype=pages[0].dtype)

    def palette(self, index: int) -> Picture | None:
        with self._stream(index) as (stream, limits):
            return palette(stream, limits=limits)

    def release(self) -> None:
        """Nothing is kept."""

    def _decode(self, index: int, threads: int | None) -> Picture:
        with self._stream(index) as (stream, limits):
            return decode(stream, threads=threads, limits=limits)

    def _form(self, index: int) -> Picture:
        start = self._book.page_start(index + 1)
        with errors_of(name_pages(self._book.group_of(index + 1))):
            return _form_of(_header_of(start, self._book.limits))

    def _check_sharing(self, indices: Sequence[int]) -> None:
        if len(indices) == self._book.pages:
            self._book.check_sharing(self._size)

    @contextmanager
    def _stream(self, index: int) -> Iterator[tuple[bytes, Limits]]:
        book, page = self._book, index + 1
        try:
            limits = book.page_limits(page)
            is_cut = book.ranges(page)[-1].stop > self._size
            with book.open_page(page) as record:
                if is_cut:
                    raise TruncatedError("the file is cut there; decode() gives a preview")
                yield record.stream, limits
        except StreamError as error:
            group = book.group_of(page)
            indices = f"{group.start - 1}:{group.stop - 1}" if len(group) > 1 else index
            error.args = (f"{error} (that is file[{indices}])",)
            raise


class StackPages(BookPages):
    """Each thread keeps the group that it read last, with the slices that it has decoded."""

    def __init__(self, book: Book, size: int, threads: int | None) -> None:
        super().__init__(book, size, threads)
        self._latest = threading.local()
        self._known_form: Picture | None = None

    def form(self) -> Picture:
        """That of the first group with a header, since all must agree."""
        if self._known_form is None:
            listed = self._book.group_starts[: self._size // self._book.head.entry_size]
            for page in listed:
                with suppress(StreamError):
                    self._known_form = self._form(page - 1)
                    return self._known_form
            self._known_form = self._form(0)
        return self._known_form

    def read(self, index: int) -> Picture:
        number, within = divmod(index, self._book.head.group)
        return self._kept(number).read(within)

    def read_many(self, indices: Sequence[int]) -> Picture:
        self._check_sharing(indices)
        size, places = self._book.head.group, defaultdict[int, list[int]](list)
        for place, index in enumerate(indices):
            places[index // size].append(place)
        # The next range is likely to begin in the group in which this one ends.
        readers = dict([self._latest.group] if hasattr(self._latest, "group") else [])
        for number in list(places)[-1:]:
            readers[number] = self._kept(number)
        form = self.form()
        result = np.empty((len(indices), *form.shape[1:]), form.dtype)

        def fill(number: int) -> None:
            reader, own = readers.get(number) or self._reader(number, 1), places[number]
            wanted = [indices[place] % size for place in own]
            if own[-1] - own[0] == len(own) - 1:
                reader.read_into(result[own[0] : own[-1] + 1], wanted)
            else:
                for place, within in zip(own, wanted, strict=True):
                    result[place] = reader.read(within)

        map_tiles(fill, places, self._threads)
        return result

    def palette(self, index: int) -> Picture | None:
        return self._kept(index // self._book.head.group).palette

    def release(self) -> None:
        self._latest = threading.local()

    def _kept(self, number: int) -> "GroupReader":
        if getattr(self._latest, "group", [None])[0] != number:
            vars(self._latest).clear()  # its memory is free before the next group needs any
            self._latest.group = number, self._reader(number, self._threads)
        reader: GroupReader = self._latest.group[1]
        return reader

    def _reader(self, number: int, threads: int | None) -> "GroupReader":
        from streamcodec.modes.stack import GroupReader

        first = number * self._book.head.group
        with self._stream(first) as (stream, limits):
            reader = GroupReader(stream, limits, threads)
            is_whole = slices_in(reader.header) == len(self._book.group_of(first + 1))
            if not (is_whole and _agree(_form_of(reader.header), self.form())):
                raise StreamError("the group differs from the others in size, type or length")
        return reader


def _header_of(start: bytes, limits: Limits) -> Header:
    parser = Parser(limits)
    next(parser.feed(start), None)
    return parser.require_header()


def _form_of(header: Header) -> Picture:
    pixel = new_picture(header, 0, 0)
    return np.empty((0, header.height, header.width, *pixel.shape[2:]), pixel.dtype)


def _agree(pages: Picture, others: Picture) -> bool:
    return (pages.shape[1:], pages.dtype) == (others.shape[1:], others.dtype)
