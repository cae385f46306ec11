"""Cuts a stream or a book short, without decoding a pixel."""

from streamcodec.container.book import Book, PageRecord, is_book, pack_book
from streamcodec.container.info import info
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.container.parser import Bytes, LevelEnd, Parser
from streamcodec.errors import OptionError, TruncatedError
from streamcodec.options import check_count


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
    for event in Parser(limits).feed(kept):
        if isinstance(event, LevelEnd) and event.level == level:
            return kept[: event.end]
    return kept


def _truncate_book(data: Bytes, level: int | None, max_bytes: int | None, limits: Limits) -> bytes:
    book = Book.of(data, limits)

    def cut(page: int) -> PageRecord:
        try:
            with book.open_page(page) as record:
                kept = truncate(record.stream, level, limits=limits)
        except TruncatedError:
            if page == 1:
                raise
            return PageRecord(b"")  # as missing as it was
        lead, shared, _ = record
        if shared and len(kept) >= len(lead + shared):
            return PageRecord(lead, shared, kept[len(lead + shared) :])
        return PageRecord(kept)

    if level is not None:
        book.check_sharing(memoryview(data).nbytes)
        data = b"".join(pack_book(map(cut, range(1, book.pages + 1))))
    kept = bytes(data)[:max_bytes]
    try:
        info(kept, limits=limits)
    except TruncatedError:
        if len(kept) == len(bytes(data)):
            raise
        raise OptionError(f"{max_bytes} bytes hold no picture: the index comes first") from None
    return kept
