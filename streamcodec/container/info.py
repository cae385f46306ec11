"""What can be learned from a stream without decoding a pixel."""

from dataclasses import dataclass, replace
from typing import Literal

from streamcodec.container.book import Book, is_book, open_page
from streamcodec.container.header import READING_LEVEL, Header
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.container.parser import Bytes, LevelEnd, Parser
from streamcodec.errors import DamagedError, TruncatedError


@dataclass(frozen=True, kw_only=True)
class Info(Header):
    """A stream's header, and how much of the stream is there."""

    size: int
    header_size: int
    levels: tuple[LevelEnd, ...]  # the whole ones only
    complete: bool
    pages: int = 1  # of the book, whether or not it is cut

    @property
    def ending(self) -> Literal["exact", "lossy", "cut"]:
        """Whether the last picture is the original, a chosen approximation, or a preview."""
        if not self.complete:
            return "cut"
        return "lossy" if self.lossy else "exact"

    @property
    def reading_level(self) -> int | None:
        """In scan mode, the level with which the reading copy ends, whether or not it is there."""
        return READING_LEVEL if self.mode == "scan" else None


def info(data: Bytes, *, limits: Limits = DEFAULT_LIMITS, page: int | None = None) -> Info:
    """Describe a whole or cut stream, after checking every packet of it.

    For a book, `size`, `complete` and `lossy` tell of all pages and the rest of the first one,
    unless a `page` is named: then that alone is checked and described.
    """
    if is_book(data) and page is None:
        return _book_info(Book.of(data, limits), memoryview(data).nbytes, limits)
    pages = Book.of(data, limits).pages if is_book(data) else 1
    with open_page(data, 1 if page is None else page, limits) as stream:
        return _stream_info(stream, limits, pages)


def _book_info(book: Book, size: int, limits: Limits) -> Info:
    book.check_sharing(size)
    first, complete, lossy = None, True, False
    try:
        for page in book.group_starts:
            with book.open_page(page) as record:
                found = _stream_info(record.stream, limits, book.pages)
            first, complete = first or found, complete and found.complete
            lossy = lossy or found.lossy
        for part in book.optional_parts():
            part.check()
    except TruncatedError:
        if first is None:
            raise
        return replace(first, size=size, complete=False, lossy=lossy)
    if size > book.end:
        raise DamagedError(f"the book ends at byte {book.end}, but more bytes follow it")
    assert first
    return replace(first, size=size, complete=complete, lossy=lossy)


def _stream_info(data: Bytes, limits: Limits, pages: int) -> Info:
    parser = Parser(limits)
    for _ in parser.feed(data):
        pass
    return Info(
        **vars(parser.require_header()),
        size=parser.received,
        header_size=parser.header_size,
        levels=tuple(parser.levels),
        complete=parser.complete,
        pages=pages,
    )
