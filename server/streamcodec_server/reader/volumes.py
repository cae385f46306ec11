"""A published book lies in *volumes*: books of a few pages, each with a file of its words.

So a host needs no ranges, a long book opens as fast as a short one, and a change costs one volume.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from streamcodec import Limits, StreamError, info
from streamcodec.books.encoding import CHAPTER_PAGES, encode_records
from streamcodec.cli.messages import log
from streamcodec.container.book import Book, PageRecord, pack_book
from streamcodec.container.book.metadata import pack_metadata
from streamcodec.container.book.sizes import PageSize
from streamcodec.encoding.heuristics import looks_drawn
from streamcodec.images.arrays import ImageLike, as_stored
from streamcodec.images.conversion import convert_to_colour, is_gray
from streamcodec.images.stored import Stored
from streamcodec.modes.scan.schedule import GLYPH_LEVEL
from streamcodec.words.parts import BookText, read_words
from streamcodec.words.word import Word
from streamcodec_server.reader.site import Site, content_name, volume_path
from streamcodec_server.reader.sources import SourceBook

VOLUME_PAGES = CHAPTER_PAGES


class Volume(NamedTuple):
    name: str
    sizes: list[PageSize]
    legible: list[int]  # the bytes after which each page can be read
    words: bytes  # the file beside it
    has_words: bool


class VolumeWriter:
    """Writes the volumes of a site, and takes from the earlier ones each page that is unchanged."""

    def __init__(self, site: Site, is_exact: bool, threads: int | None, limits: Limits) -> None:
        self.encoded = 0  # pages
        self._site, self._is_exact, self._threads, self._limits = site, is_exact, threads, limits
        self._earlier = {
            key: (name, index)
            for name, keys in site.volumes.items()
            for index, key in enumerate(keys)
        }
        self._open: tuple[str, Book | None] = "", None

    def volumes(self, book: SourceBook, advance: Callable[[], None]) -> Iterator[Volume]:
        """`advance` is called for each page."""
        # A short book is one file, which can be taken away whole.
        metadata = book.details.as_metadata() if len(book) <= VOLUME_PAGES else {}
        for first in range(0, len(book), VOLUME_PAGES):
            indices = range(first, min(first + VOLUME_PAGES, len(book)))
            keys = list(map(book.key, indices))
            records, text = self._pages(book, dict(zip(indices, keys, strict=True)), advance)
            content = b"".join(pack_book(records, [*pack_metadata(metadata), *text.word_parts()]))
            name = self._site.write_volume(content, keys)
            sizes, legible = zip(*(_measured(each, self._limits) for each in records), strict=True)
            yield Volume(name, list(sizes), list(legible), words_file(text), bool(text.contents()))

    def _pages(
        self, book: SourceBook, keys: dict[int, str], advance: Callable[[], None]
    ) -> tuple[list[PageRecord], BookText]:
        records: dict[int, PageRecord] = {}
        text = BookText()

        def changed() -> Iterator[Stored]:
            for index, key in keys.items():
                page, words = self._reused(key) or book.read(index)
                text.add(words)
                if isinstance(page, PageRecord):
                    records[index] = page
                elif self._is_exact:
                    _warn_if_unreadable(page, book.name, index + 1)
                    yield page
                else:
                    yield _for_reading(page)
                advance()

        pages, new = changed(), list[PageRecord]()
        if (first := next(pages, None)) is not None:
            options = {"threads": self._threads, "mode": "exact"}
            new += encode_records(_after(first, pages), self._limits, options, self._options_for)
        self.encoded += len(new)
        return [records.get(index) or new.pop(0) for index in keys], text

    def _options_for(self, image: ImageLike) -> dict[str, Any]:
        """Bits and label maps are small as they are. A master must begin with its reading copy."""
        stored = as_stored(image)
        values = stored.values
        if values.dtype != np.uint8 or stored.palette is not None:
            return {}
        if self._is_exact:
            return {} if looks_drawn(values) else {"mode": "scan"}
        if values.ndim == 2 and not np.count_nonzero(values + np.uint8(1) > 1):
            return {"mode": "auto"}  # only black and white
        return {"mode": "scan", "preset": "reading"}

    def _reused(self, key: str) -> tuple[PageRecord, list[Word]] | None:
        if key not in self._earlier:
            return None
        name, index = self._earlier[key]
        with suppress(StreamError):
            if name != self._open[0]:
                content = self._site.read(volume_path(name)) or b""
                self._open = name, Book.of(content) if content_name(content) == name else None
            if volume := self._open[1]:
                return volume.record(index + 1), read_words(volume, index)
        return None


def _for_reading(page: Stored) -> Stored:
    """A scan as 8-bit samples in as few channels as it needs, whatever its file made of it."""
    is_bytes = page.values.dtype == np.uint8 and page.palette is None
    if not is_bytes and looks_drawn(page.values):
        return page
    shown = Stored(convert_to_colour(page).picture, dpi=page.dpi, profile=page.profile)
    if shown.alpha is not None and shown.alpha.min() == 255:
        shown = shown._replace(values=shown.colours)
    if shown.values.shape[2:] == (3,) and not shown.profile and is_gray(shown.values):
        shown = shown._replace(values=shown.values[..., 0])
    return shown


def _warn_if_unreadable(page: Stored, name: str, number: int) -> None:
    if page.values.ndim == 2 and page.values.itemsize > 1 and not looks_drawn(page.values):
        text = "%s: page %d keeps its deep grays, which the reader shows in false colours; %s"
        log.warning(text, name, number, "leave out --exact to make it readable")


def words_file(text: BookText) -> bytes:
    """A book whose pages have words but no bytes, so that a search fetches no picture."""
    return b"".join(pack_book([PageRecord(b"")] * len(text), text.word_parts()))


def _measured(record: PageRecord, limits: Limits) -> tuple[PageSize, int]:
    """A page's size, and the bytes up to the end of its glyphs."""
    found = info(record.stream, limits=limits)
    ends = [*(level.end for level in found.levels), found.size, found.size]
    return PageSize(found.width, found.height, found.dpi), ends[
        GLYPH_LEVEL * (found.mode == "scan")
    ]


def _after(first: Stored, rest: Iterator[Stored]) -> Iterator[Stored]:
    yield first
    del first
    yield from rest
