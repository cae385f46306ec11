"""A book: a head, an index, and the streams of many pages, which may have bytes in common.

A page's stream is three byte ranges of the book: its *lead*, its *shared* bytes and its *tail*.
Nothing here knows what is shared, only that many pages depend on it, so it is stored with parity.
docs/spec/books.md has the layout.
"""

from binascii import crc_hqx
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, pairwise
from math import inf
from tempfile import SpooledTemporaryFile
from typing import NamedTuple

from streamcodec.container.estimate import SPAN, page_share
from streamcodec.container.header import MAGIC
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.container.parity import Recovery, protect, protected_size, recover
from streamcodec.container.parser import Bytes, Parser, as_bytes, as_view
from streamcodec.errors import (
    DamagedError,
    OptionError,
    StreamcodecError,
    StreamError,
    TruncatedError,
)
from streamcodec.options import check_count

BOOK_FORMAT = 2
SIGNATURE = MAGIC + bytes([BOOK_FORMAT, 7 << 5])  # where a picture has its mode, a book has 7
HEAD_SIZE, ENTRY_SIZE = 11, 24
MAX_SHARERS = 64  # pages that one byte belongs to
_FIELD_ENDS = tuple(accumulate((0, 5, 4, 5, 4, 4)))
_CHUNK = 1 << 20
_GROUP = 512  # entries. A book of one span has fewer


class PageRecord(NamedTuple):
    """The stream of a page, in the three parts that a book stores."""

    lead: bytes
    shared: bytes = b""
    tail: bytes = b""

    @property
    def stream(self) -> bytes:
        return b"".join(self)

    @property
    def fetch_size(self) -> int:
        """The bytes of a book that it takes to read this page alone."""
        own = len(self.lead) + len(self.tail)
        return HEAD_SIZE + ENTRY_SIZE + own + protected_size(len(self.shared))


class IndexEntry(NamedTuple):
    """Where a page lies. Places count from the end of the index."""

    lead_start: int
    lead_size: int
    shared_start: int
    shared_size: int
    tail_size: int

    def ranges(self, pages: int) -> list[range]:
        """The places in the book of the lead, the shared bytes and the tail."""
        origin = HEAD_SIZE + ENTRY_SIZE * pages
        lead, shared = origin + self.lead_start, origin + self.shared_start
        tail = max(lead + self.lead_size, shared + self.shared_size)
        sizes = self.lead_size, self.shared_size, self.tail_size
        return [range(at, at + size) for at, size in zip((lead, shared, tail), sizes, strict=True)]

    def pack(self, page: int) -> bytes:
        fields = zip(self, pairwise(_FIELD_ENDS), strict=True)
        body = b"".join(value.to_bytes(end - start) for value, (start, end) in fields)
        return body + _check(page.to_bytes(4) + body)

    @classmethod
    def unpack(cls, data: bytes, page: int) -> "IndexEntry":
        if data[-2:] != _check(page.to_bytes(4) + data[:-2]):
            raise DamagedError("its entry in the index is damaged")
        entry = cls.unchecked(data)
        is_earlier = entry.shared_start + entry.shared_size <= entry.lead_start
        if not (is_earlier or entry.shared_start == entry.lead_start + entry.lead_size):
            raise StreamError("its shared bytes neither come before its lead nor follow it")
        return entry

    @classmethod
    def unchecked(cls, data: bytes) -> "IndexEntry":
        return cls(*(int.from_bytes(data[start:end]) for start, end in pairwise(_FIELD_ENDS)))


def is_book(start: Bytes) -> bool:
    """Whether some bytes begin as a book does. Raises `StreamError` for what is not bytes."""
    return _first_bytes(start) == SIGNATURE


def pack_book(records: Iterable[PageRecord]) -> Iterator[bytes]:
    """Yield a book in pieces. The index comes first, so the pages wait in a temporary file."""
    index, shared, stored, sharers = bytearray(), b"", range(0), 0
    with SpooledTemporaryFile(_CHUNK) as body:
        for page, record in enumerate(records, 1):
            lead_start = body.tell()
            body.write(record.lead)
            if record.shared and (record.shared != shared or sharers == MAX_SHARERS):
                shared, start, sharers = record.shared, body.tell(), 0
                stored = range(start, start + body.write(protect(shared)))
            body.write(record.tail)
            sharers += bool(record.shared)
            place = (stored.start, len(stored)) if record.shared else (0, 0)
            index += IndexEntry(lead_start, len(record.lead), *place, len(record.tail)).pack(page)
        head = SIGNATURE + (len(index) // ENTRY_SIZE).to_bytes(4)
        yield head + _check(head) + index
        body.seek(0)
        yield from iter(lambda: body.read(_CHUNK), b"")


class Book:
    """A whole or cut book, of which only what is asked for is read.

    `read` takes a place and a size, and returns fewer bytes only at the end of the book.
    """

    def __init__(self, read: Callable[[int, int], bytes], limits: Limits = DEFAULT_LIMITS) -> None:
        self._read, self._limits = read, limits
        self.pages = _count_pages(read(0, HEAD_SIZE), limits)

    @classmethod
    def of(cls, data: Bytes, limits: Limits = DEFAULT_LIMITS) -> "Book":
        """A book in memory."""
        view = as_view(data)
        view = view.cast("B") if view.c_contiguous else memoryview(view.tobytes())
        return cls(lambda start, size: view[start : start + size].tobytes(), limits)

    def ranges(self, page: int) -> list[range]:
        """Where a page's three parts lie, or would if the book were not cut."""
        check_page(page, self.pages)
        data = self._read(entry_place(page), ENTRY_SIZE)
        with page_errors(page):
            if len(data) < ENTRY_SIZE:
                raise TruncatedError("the book is cut within its index")
            return IndexEntry.unpack(data, int(page)).ranges(self.pages)

    def page_limits(self, page: int) -> Limits:
        """The limits for decoding a page. Those that begin in one span share `max_seconds`."""
        if self._limits.max_seconds == inf:
            return self._limits
        self.ranges(page)  # refuses a page without a sound entry
        group = entry_group(page, self.pages)
        entries = self._read(entry_place(group.start), ENTRY_SIZE * len(group))
        share = _shares(entries, self.pages)[page - group.start]
        return replace(self._limits, max_seconds=self._limits.max_seconds * share)

    def record(self, page: int) -> PageRecord:
        """As much of a page as the book has. It is not checked."""
        lead, _, tail = self.ranges(page)
        record = PageRecord(self._read(lead.start, len(lead)))
        if len(record.lead) == len(lead) and (shared := self.shared(page)):
            record = PageRecord(record.lead, shared.data, self._read(tail.start, len(tail)))
        if not any(record):
            raise TruncatedError(f"page {page}: the book is cut before it")
        return record

    def shared(self, page: int) -> Recovery | None:
        """A page's shared bytes and the state that they are in, unless the book is cut in them."""
        place = self.ranges(page)[1]
        stored = self._read(place.start, len(place))
        return recover(stored) if len(stored) == len(place) else None

    @contextmanager
    def open_page(self, page: int) -> Iterator[PageRecord]:
        """A page, whose number goes into any error. So does damage that others suffer too."""
        record = self.record(page)
        with page_errors(page):
            try:
                yield record
            except DamagedError as error:
                if (shared := self.shared(page)) and shared.state == "damaged":
                    error.args = ("the dictionary that it shares with other pages is damaged",)
                raise

    def check_sharing(self, size: int) -> None:
        """Before all pages are read, refuse an index that uses `size` bytes over and over."""
        total = 0
        for page in range(1, min(self.pages, size // ENTRY_SIZE) + 1):
            with suppress(StreamError):  # that is told when the page is read
                total += sum(len(each[: max(size - each.start, 0)]) for each in self.ranges(page))
        if total > MAX_SHARERS * size:
            raise StreamError(f"the index gives the same bytes to more than {MAX_SHARERS} pages")


def extract_page(data: Bytes, page: int = 1, *, limits: Limits = DEFAULT_LIMITS) -> bytes:
    """Return a page of a book as a stream by itself, without decoding it. Pages count from 1."""
    with open_page(data, page, limits) as stream:
        return as_bytes(stream)


@contextmanager
def open_page(data: Bytes, page: int, limits: Limits) -> Iterator[Bytes]:
    """The stream of a page, whose number goes into any error. A single stream is its own page 1."""
    if is_book(data):
        with Book.of(data, limits).open_page(page) as record:
            yield record.stream
    else:
        check_single_page(_first_bytes(data), page)
        yield data


def page_limits(data: Bytes, page: int, limits: Limits) -> Limits:
    """The limits for decoding a page of a book or of a single stream."""
    return Book.of(data, limits).page_limits(page) if is_book(data) else limits


@contextmanager
def page_errors(page: int) -> Iterator[None]:
    """Put the number of a page before the message of an error."""
    try:
        yield
    except StreamcodecError as error:
        error.args = (f"page {page}: {error}",)
        raise


def check_page(page: int, pages: int | None = None) -> None:
    """Refuse what is not the number of a page, or not of one of so many."""
    check_count("page", "None" if page is None else page, least=1)
    if pages is not None and page > pages:
        raise OptionError(f"there is no page {page}: the stream ends at page {pages}")


def _first_bytes(data: Bytes) -> bytes:
    view = as_view(data)
    return view[: len(SIGNATURE)].tobytes()[: len(SIGNATURE)] if view.ndim else b""


def check_single_page(start: bytes | bytearray, page: int) -> None:
    """Refuse a later page of what is no book. If it is no stream either, that is the cause."""
    check_page(page)
    if page > 1:
        parser = Parser()
        next(parser.feed(start[: len(SIGNATURE)]), None)
        if SIGNATURE.startswith(start):
            parser.require_header()
        check_page(page, 1)


def entry_group(page: int, pages: int) -> range:
    """The pages whose entries are read to find this one's share of `max_seconds`."""
    first = page - (page - 1) % _GROUP
    return range(first, min(first + _GROUP, pages + 1))


@lru_cache(maxsize=4)
def _shares(entries: bytes, pages: int) -> list[float]:
    """Each entry's share of `max_seconds`. A page counts in the span of its first byte.

    That byte must be there for the page to be decoded, so a false entry cannot gain a span.
    """
    places: list[tuple[int, int]] = []
    sizes: dict[int, list[int]] = {}
    for start in range(0, len(entries), ENTRY_SIZE):
        ranges = IndexEntry.unchecked(entries[start : start + ENTRY_SIZE]).ranges(pages)
        span, size = next((r.start // SPAN for r in ranges if r), -1), sum(map(len, ranges))
        places.append((span, size))
        sizes.setdefault(span, []).append(size)
    return [page_share(size, sizes[span]) for span, size in places]


def _count_pages(head: bytes, limits: Limits) -> int:
    if len(head) < HEAD_SIZE:
        raise TruncatedError(f"the book ends inside its head, after {len(head)} bytes")
    if head[-2:] != _check(head[:-2]):
        raise DamagedError("the head of the book is damaged: its check does not match")
    if not (pages := int.from_bytes(head[len(SIGNATURE) : -2])):
        raise StreamError("the book has no pages")
    limits.check_pages(pages)
    return pages


def entry_place(page: int) -> int:
    """The byte at which a page's entry begins."""
    return HEAD_SIZE + ENTRY_SIZE * (int(page) - 1)


def _check(body: bytes) -> bytes:
    return crc_hqx(body, 0xFFFF).to_bytes(2)
