"""Image files and streams as the commands read them, a page at a time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import streamcodec
from streamcodec.books.file import StreamFile
from streamcodec.books.origins import Origin
from streamcodec.books.stacks.slices import SliceSource
from streamcodec.books.stacks.volume import Volume
from streamcodec.cli.files import is_pipe, read_input
from streamcodec.cli.messages import about, collecting, display_name, log
from streamcodec.container.book import HEAD_SIZE, Book, check_page, is_book
from streamcodec.container.header import MAGIC
from streamcodec.container.info import Info
from streamcodec.container.limits import Limits
from streamcodec.errors import StreamError
from streamcodec.images.binarize import Binarizer
from streamcodec.images.content import Content, open_content
from streamcodec.images.reading import ImageFile, Page
from streamcodec.images.stored import Resolution, Stored


class ImageInput(ImageFile):
    """An image file. It gathers what the libraries print of it, and reads a page only once."""

    def __init__(self, name: str, limits: Limits, dpi: Resolution | None, content: Content) -> None:
        self.name, self.dpi = name, dpi
        self._complaints: list[str] = []
        self._latest: tuple[int, Stored] | None = None
        with about(name), collecting(self._complaints):
            super().__init__(content, limits, dpi)

    @property
    def complaint(self) -> str | None:
        """A warning, if a library has found fault with the file so far."""
        return f"the file may be damaged ({self._complaints[0]})" if self._complaints else None

    def stored(self, number: int = 1) -> Stored:
        if not self._latest or self._latest[0] != number:
            self._latest = None  # its memory is free before the next page needs any
            with about(self.name), collecting(self._complaints):
                self._latest = number, super().stored(number)
            del self._complaints[1:]
        return self._latest[1]

    def page(self, number: int = 1, binarize: Binarizer | None = None, mode: str = "auto") -> Page:
        with about(self.name):
            return super().page(number, binarize, mode)


class SliceInput:
    """A file or some frames, read as the slices of a stack are."""

    def __init__(self, name: str, source: SliceSource) -> None:
        self.name, self.source, self.page_count = name, source, source.count

    def stored(self, number: int = 1) -> Stored:
        with about(self.name):
            check_page(number, self.page_count)
            return self.source.read(number - 1)


class StreamInput:
    """A stream or a book. Of a book in a file, only the pages that are asked for are read."""

    def __init__(self, name: str, limits: Limits, content: Content) -> None:
        self.name, self.size = name, len(content)
        self._content, self._limits = content, limits
        self.book = Book(self._read, limits) if is_book(self._read(0, HEAD_SIZE)) else None
        self.page_count = self.book.pages if self.book else 1
        self.is_stack = bool(self.book and self.book.is_stack)

    @cached_property
    def sequence(self) -> StreamFile:
        """The same as `streamcodec.open` gives it, which decodes no slice of a group twice."""
        return StreamFile(Origin(self._content), 1, self._limits)

    @cached_property
    def volume(self) -> Volume:
        """The array that a stack was made of."""
        return Volume.of_book(self.book, self.sequence.shape, self.sequence.dtype)

    @property
    def indexed_pages(self) -> range:
        """The pages that the file is long enough to list, and the first that it is not."""
        if not self.book:
            return range(1, 2)
        head = self.book.head
        return range(
            1, min(self.page_count, head.pages_of(self.size // head.entry_size + 1).start) + 1
        )

    def check_whole(self) -> None:
        """Before all pages are read, refuse a book whose index uses its bytes over and over."""
        if self.book:
            self.book.check_sharing(self.size)

    def has_excess(self) -> bool:
        """Whether more bytes follow the last page of a book."""
        with suppress(StreamError):  # that is told when the page is read
            return bool(self.book and self.size > self.book.end)
        return False

    @contextmanager
    def open_page(self, page: int) -> Iterator[bytes]:
        """The stream of a page. In a book, its number goes into any error."""
        if self.book:
            with self.book.open_page(page) as record:
                yield record.stream
        else:
            check_page(page, 1)
            yield self._read(0, self.size)

    def decode(self, page: int, stream: bytes, header: Info, **settings: Any) -> Stored:
        """The pixels of a page's `stream`, under that page's share of the book's limits."""
        if self.is_stack and header.complete and not settings.get("region"):
            return Stored(self.sequence[page - 1], self.sequence.palette(page - 1), dpi=header.dpi)
        limits = self.book.page_limits(page) if self.book else self._limits
        picture = streamcodec.decode(stream, limits=limits, **settings)
        has_palette = header.legend and header.legend.colours
        palette = streamcodec.palette(stream, limits=limits) if has_palette else None
        profile = streamcodec.icc_profile(stream, limits=limits) if header.profile_size else None
        return Stored(picture, palette, dpi=header.dpi, profile=profile)

    def is_mended(self, page: int) -> bool:
        """Whether the page's shared dictionary is damaged, and parity has repaired it."""
        with suppress(StreamError):  # that is told when the page is read
            shared = self.book.shared(page) if self.book else None
            return bool(shared and shared.state == "mended")
        return False

    def warn_if_mended(self, page: int | None) -> None:
        """Warn of the first such page, or only of the one that is named."""
        if mended := next(filter(self.is_mended, [page] if page else self.indexed_pages), None):
            warn_of_mending(self.name, mended)

    def _read(self, start: int, size: int) -> bytes:
        return self._content[start : start + size]


def warn_of_mending(name: str, page: int) -> None:
    text = "%s: the shared dictionary of page %d is damaged in this file, and was mended"
    log.warning(text, display_name(name), page)


class Inputs:
    """Opens inputs by name. The latest image file and the latest stream stay open."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self._piped: dict[str, bytes] = {}
        self._image: ImageInput | None = None
        self._stream: StreamInput | None = None
        self._slices: tuple[object, SliceInput] | None = None

    def image(self, name: str, dpi: Resolution | None = None) -> ImageInput:
        if not self._image or (self._image.name, self._image.dpi) != (name, dpi):
            self._image = None  # its memory is free before the next file needs any
            self._image = ImageInput(name, self.limits, dpi, self._content(name))
        return self._image

    def slices(self, names: Sequence[str], are_frames: bool, axis: int | None) -> SliceInput:
        """The slices of one file, or of several files, each of which is a frame."""
        from streamcodec.books.stacks.files import file_slices, frame_slices

        if not self._slices or self._slices[0] != (names, axis):
            self._slices, name = None, names[0]
            if are_frames or len(names) > 1:
                name = str(Path(name).parent)
                source = frame_slices(list(map(Path, names)), self.limits, axis)
            else:
                source = file_slices(self._content(name), self.limits, axis)
            self._slices = (names, axis), SliceInput(name, source)
        return self._slices[1]

    def stream(self, name: str) -> StreamInput:
        if not self._stream or self._stream.name != name:
            self._stream = StreamInput(name, self.limits, self._content(name))
        return self._stream

    def is_stream(self, name: str) -> bool:
        return self._content(name)[: len(MAGIC)] == MAGIC

    def _content(self, name: str) -> Content:
        if not is_pipe(name):
            return open_content(Path(name))
        if name not in self._piped:  # it cannot be read twice
            self._piped[name] = read_input(name)
        return self._piped[name]
