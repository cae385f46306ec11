"""Reads what is asked for of a book, and no more."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from math import inf

from streamcodec.container.book.head import PartKind, Read, first_bytes, is_book, read_head
from streamcodec.container.book.index import (
    MAX_SHARERS,
    IndexEntry,
    PageRecord,
    section_of,
    time_shares,
)
from streamcodec.container.book.pages import check_page, check_single_page, errors_of, name_pages
from streamcodec.container.book.parts import StoredPart
from streamcodec.container.group import slice_stream
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.container.parity import Recovery, recover
from streamcodec.container.parser import Bytes, as_bytes, as_view
from streamcodec.errors import DamagedError, StreamError, TruncatedError

HEADER_ROOM = 64  # bytes in which any header fits


class Book:
    """A whole or cut book, of which only what is asked for is read. Pages count from 1.

    `read` takes a place and a size, and returns fewer bytes only at the end of the book.
    """

    def __init__(self, read: Read, limits: Limits = DEFAULT_LIMITS) -> None:
        self._read, self.limits = read, limits
        self.head = read_head(read, limits)
        self.pages, self._origin = self.head.pages, self.head.part_place(PartKind.PAGES)

    @classmethod
    def of(cls, data: Bytes, limits: Limits = DEFAULT_LIMITS) -> "Book":
        """A book in memory."""
        view = as_view(data)
        view = view.cast("B") if view.c_contiguous else memoryview(view.tobytes())
        return cls(lambda start, size: view[start : start + size].tobytes(), limits)

    @property
    def is_stack(self) -> bool:
        return bool(self.head.group)

    @property
    def end(self) -> int:
        """The size that the book has if it is not cut."""
        return self.head.part_place(None) if self.head.parts else self.ranges(self.pages)[-1].stop

    @property
    def group_starts(self) -> range:
        """The first page of each entry of the index. Only in a stack does one have more."""
        return range(1, self.pages + 1, self.head.group or 1)

    def group_of(self, page: int) -> range:
        """The pages that are stored, and lost, together with this one."""
        check_page(page, self.pages)
        return self.head.pages_of(self.head.entry_of(page))

    def part(self, kind: int) -> StoredPart | None:
        """An optional part, if the book has it. None of its bytes is read yet."""
        for entry in self.head.parts:
            if entry.kind == kind:
                return StoredPart(self._read, entry, self.head.part_place(kind))
        return None

    def optional_parts(self) -> list[StoredPart]:
        """All parts but the pages, also those of unknown kinds."""
        parts = (self.part(entry.kind) for entry in self.head.parts if entry.kind != PartKind.PAGES)
        return [part for part in parts if part is not None]

    def ranges(self, page: int) -> list[range]:
        """Where a page's lead, shared bytes and tail lie, or would if the book were not cut."""
        check_page(page, self.pages)
        head, entry = self.head, self.head.entry_of(page)
        data = self._read(head.entry_place(entry), head.entry_size)
        with errors_of(name_pages(head.pages_of(entry))):
            if len(data) < head.entry_size:
                raise TruncatedError("the book is cut within its index")
            return IndexEntry.unpack(data, entry, head.widths).ranges(self._origin)

    def page_limits(self, page: int) -> Limits:
        """The limits for decoding a page. Those that begin in one span share `max_seconds`."""
        if self.limits.max_seconds == inf:
            return self.limits
        self.ranges(page)  # refuses a page without a sound entry
        head, entry = self.head, self.head.entry_of(page)
        section = section_of(entry, head)
        entries = self._read(head.entry_place(section.start), head.entry_size * len(section))
        share = time_shares(entries, head)[entry - section.start]
        return replace(self.limits, max_seconds=self.limits.max_seconds * share)

    def record(self, page: int) -> PageRecord:
        """As much of a page as the book has. It is not checked."""
        lead, shared, tail = self.ranges(page)
        own, group = self._read(lead.start, len(lead)), self.group_of(page)
        record = PageRecord(self.head.prefix + own if own else b"")
        if (shared or tail) and len(own) == len(lead) and (found := self._recovered(shared)):
            record = PageRecord(record.lead, found.data, self._read(tail.start, len(tail)))
        if self.is_stack:
            with errors_of(name_pages(group)):
                record = PageRecord(slice_stream(record.lead, int(page) - group.start))
        if not any(record):
            which = "it" if len(group) == 1 else "them"
            raise TruncatedError(f"{name_pages(group)}: the book is cut before {which}")
        return record

    def page_start(self, page: int) -> bytes:
        """The first bytes of a page's lead as it is stored, for the sake of its header."""
        lead = self.ranges(page)[0]
        return self.head.prefix + self._read(lead.start, min(len(lead), HEADER_ROOM))

    def shared(self, page: int) -> Recovery | None:
        """A page's shared bytes and the state that they are in, unless the book is cut in them."""
        return self._recovered(self.ranges(page)[1])

    @contextmanager
    def open_page(self, page: int) -> Iterator[PageRecord]:
        """A page, whose number goes into any error. So does damage that others suffer too."""
        record = self.record(page)
        with errors_of(name_pages(self.group_of(page))):
            try:
                yield record
            except DamagedError as error:
                if (shared := self.shared(page)) and shared.state == "damaged":
                    error.args = ("the dictionary that it shares with other pages is damaged",)
                raise

    def check_sharing(self, size: int) -> None:
        """Before all pages are read, refuse an index that uses `size` bytes over and over."""
        total = 0
        for page in self.group_starts[: size // self.head.entry_size]:
            with suppress(StreamError):  # that is told when the page is read
                total += sum(len(each[: max(size - each.start, 0)]) for each in self.ranges(page))
        if total > MAX_SHARERS * size:
            raise StreamError(f"the index gives the same bytes to more than {MAX_SHARERS} pages")

    def _recovered(self, place: range) -> Recovery | None:
        stored = self._read(place.start, len(place)) if place else b""
        return recover(stored) if len(stored) == len(place) else None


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
        check_single_page(first_bytes(data), page)
        yield data


def page_limits(data: Bytes, page: int, limits: Limits) -> Limits:
    """The limits for decoding a page of a book or of a single stream."""
    return Book.of(data, limits).page_limits(page) if is_book(data) else limits
