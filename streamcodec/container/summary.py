"""What can be learned from a stream, and cut off it, without decoding a pixel."""

from dataclasses import dataclass, replace
from typing import Literal

from streamcodec.container.book import Book, Leaf, bind, is_book, opening
from streamcodec.container.header import Header
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.container.parser import Bytes, LevelEnd, Parser
from streamcodec.errors import DamagedError, OptionError, TruncatedError
from streamcodec.options import check_count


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


def info(data: Bytes, *, limits: Limits = DEFAULT_LIMITS, page: int | None = None) -> Info:
    """Describe a whole or cut stream, after checking every packet of it.

    For a book, `size`, `complete` and `lossy` tell of all pages and the rest of the first one,
    unless a `page` is named: then that alone is checked and described.
    """
    if is_book(data) and page is None:
        return _book_info(Book.of(data, limits), memoryview(data).nbytes, limits)
    pages = Book.of(data, limits).pages if is_book(data) else 1
    with opening(data, 1 if page is None else page, limits) as stream:
        return _stream_info(stream, limits, pages)


def _book_info(book: Book, size: int, limits: Limits) -> Info:
    book.check_sharing(size)
    first, complete, lossy = None, True, False
    for page in range(1, book.pages + 1):
        try:
            with book.opening(page) as leaf:
                found = _stream_info(leaf.stream, limits, book.pages)
        except TruncatedError:
            if first is None:
                raise
            return replace(first, size=size, complete=False, lossy=lossy)
        first, complete, lossy = first or found, complete and found.complete, lossy or found.lossy
    if size > (end := book.stretches(book.pages)[-1].stop):
        raise DamagedError(f"the book ends at byte {end}, but more bytes follow it")
    assert first
    return replace(first, size=size, complete=complete, lossy=lossy)


def _stream_info(data: Bytes, limits: Limits, pages: int) -> Info:
    parser = _parse(data, None, limits)
    return Info(
        **vars(parser.require_header()),
        size=parser.received,
        header_size=parser.header_size,
        levels=tuple(parser.levels),
        complete=parser.complete,
        pages=pages,
    )


def truncate(
    data: Bytes,
    level: int | None = None,
    max_bytes: int | None = None,
    *,
    limits: Limits = DEFAULT_LIMITS,
) -> bytes:
    """Cut a stream after `level` or at `max_bytes`, whichever comes first.

    Only the part that is kept is checked, so this also rescues the start of a damaged stream.
    In a book, `level` cuts every page.
    """
    check_count("level", level, least=0)
    check_count("max_bytes", max_bytes, least=0)
    if is_book(data):
        return _truncate_book(data, level, max_bytes, limits)
    whole = Parser(limits)
    next(whole.feed(data), None)
    whole.require_header()
    if max_bytes is not None and max_bytes < whole.header_size:
        raise OptionError(
            f"{max_bytes} bytes hold no picture: the header alone takes {whole.header_size}"
        )
    kept = bytes(data)[:max_bytes]
    levels = _parse(kept, level, limits).levels
    return kept[: levels[level].end] if level is not None and level < len(levels) else kept


def _truncate_book(data: Bytes, level: int | None, max_bytes: int | None, limits: Limits) -> bytes:
    book = Book.of(data, limits)

    def cut(page: int) -> Leaf:
        try:
            with book.opening(page) as leaf:
                kept = truncate(leaf.stream, level, limits=limits)
        except TruncatedError:
            if page == 1:
                raise
            return Leaf(b"")  # as missing as it was
        lead, shared, _ = leaf
        if shared and len(kept) >= len(lead + shared):
            return Leaf(lead, shared, kept[len(lead + shared) :])
        return Leaf(kept)

    if level is not None:
        book.check_sharing(memoryview(data).nbytes)
        data = b"".join(bind(map(cut, range(1, book.pages + 1))))
    kept = bytes(data)[:max_bytes]
    try:
        info(kept, limits=limits)
    except TruncatedError:
        if len(kept) == len(bytes(data)):
            raise
        raise OptionError(f"{max_bytes} bytes hold no picture: the index comes first") from None
    return kept


def _parse(data: Bytes, last_level: int | None, limits: Limits) -> Parser:
    parser = Parser(limits)
    for event in parser.feed(data):
        if isinstance(event, LevelEnd) and event.level == last_level:
            break
    return parser
