"""Cuts a stream or a book short, without decoding a pixel."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from streamcodec.container.book import Book, PageRecord, is_book, pack_book
from streamcodec.container.book.parts import PackedPart
from streamcodec.container.header import READING_LEVEL
from streamcodec.container.info import info
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.container.packets import Payload, join_tiles
from streamcodec.container.parser import Bytes, LevelEnd, Parser, Piece
from streamcodec.container.profile import with_profile
from streamcodec.errors import DamagedError, OptionError, TruncatedError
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
    In a book, `level` cuts every page. A scan that is cut after its reading level becomes the
    complete stream that `preset="reading"` gives.
    """
    check_count("level", level, least=0)
    check_count("max_bytes", max_bytes, least=0)
    if is_book(data):
        return _truncate_book(data, level, max_bytes, limits)
    whole = Parser(limits)
    next(whole.feed(data), None)
    header = whole.require_header()
    if max_bytes is not None and max_bytes < whole.header_size:
        raise OptionError(
            f"{max_bytes} bytes hold no picture: the header alone takes {whole.header_size}"
        )
    kept = bytes(data)[:max_bytes]
    for event in Parser(limits).feed(kept):
        if isinstance(event, LevelEnd) and event.level == level:
            is_master = header.mode == "scan" and not header.lossy
            copy = is_master and level == READING_LEVEL and _reading_copy(data, limits)
            return copy if copy and len(copy) <= (max_bytes or len(copy)) else kept[: event.end]
    return kept


def _reading_copy(master: Bytes, limits: Limits) -> bytes | None:
    """A master's first payloads under the reading preset's header, with an end to every tile.

    A long ICC profile is fetched from a later level. Without it there is no copy.
    """
    parser, tiles = Parser(limits), defaultdict[int, list[bytes]](list)
    with suppress(DamagedError):
        for event in parser.feed(master):
            if isinstance(event, Piece) and event.ends_payload and event.level <= READING_LEVEL:
                tiles[event.tile].append(event.data)
            has_profile = len(parser.profile) == parser.require_header().profile_size
            if has_profile and len(parser.levels) > READING_LEVEL:
                break
    is_all = parser.complete and len(parser.levels) == READING_LEVEL + 1  # of a tiny picture
    if is_all or not has_profile:
        return None
    payloads = [
        [Payload(data, count == len(tile)) for count, data in enumerate(tile, 1)]
        for tile in tiles.values()
    ]
    payloads[0] = list(with_profile(iter(payloads[0]), parser.profile))
    return join_tiles(replace(parser.require_header(), preset="reading", lossy=True), payloads)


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
        records, parts = map(cut, book.group_starts), _whole_parts(book)
        data = b"".join(pack_book(records, parts, book.head.group, book.pages))
    kept = bytes(data)[:max_bytes]
    try:
        info(kept, limits=limits)
    except TruncatedError:
        if len(kept) == len(bytes(data)):
            raise
        raise OptionError(f"{max_bytes} bytes hold no picture: the index comes first") from None
    return kept


def _whole_parts(book: Book) -> Iterator[PackedPart]:
    for part in book.optional_parts():
        with suppress(TruncatedError):
            yield part.packed()
