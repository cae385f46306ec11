"""Picks one page's stream out of a book that arrives in order."""

from streamcodec.container.book.head import head_size, may_be_book
from streamcodec.container.book.index import section_of
from streamcodec.container.book.pages import check_page, check_single_page
from streamcodec.container.book.reading import Book
from streamcodec.container.group import slice_stream
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.container.parity import recover


class PageFilter:
    """Takes a book's bytes in order, and lets one page's stream through. Other streams all pass."""

    def __init__(self, page: int, limits: Limits = DEFAULT_LIMITS) -> None:
        check_page(page)
        self.pages: int | None = None
        self.limits = limits  # the page's own, from its first byte on
        self._page = int(page)
        self._is_single = False
        self._position = 0
        self._start = bytearray()  # of the book, up to the end of the page's section of the index
        self._ranges: list[range] = []
        self._held = b""  # the start of the lead, until it can pass
        self._slice: int | None = None  # its index in its group, until the header has passed
        self._shared = bytearray()  # until they are whole, and the lead has passed

    @property
    def undecided(self) -> int:
        """The bytes that are held back until it is known whether this is a book."""
        return len(self._start) if self.pages is None else 0

    def feed(self, chunk: bytes) -> bytes:
        """Take the next bytes, and return those of the page that can follow the ones so far."""
        if self._is_single:
            return chunk
        if not self._ranges:
            self._start += chunk
            if not self._open():
                return b""
            chunk, self._start = bytes(self._start), bytearray()
            if self._is_single:
                return chunk
        first, self._position = self._position, self._position + len(chunk)
        lead, shared, tail = (
            chunk[max(each.start - first, 0) : max(each.stop - first, 0)] for each in self._ranges
        )
        lead = self._passing(lead) if lead else b""
        self._shared += shared
        if self._position < self._ranges[-1].start:
            return lead
        shared, self._shared = recover(bytes(self._shared)).data, bytearray()
        return lead + shared + tail

    def _passing(self, lead: bytes) -> bytes:
        """Put the book's prefix before the lead, and give a group the header of its slice."""
        self._held = lead = self._held + lead
        if self._slice is not None and not (lead := slice_stream(lead, self._slice)):
            return b""
        self._held, self._slice = b"", None
        return lead

    def _open(self) -> bool:
        """Learn what the stream is, and return whether enough of it has come for that."""
        start, page = self._start, self._page
        if not may_be_book(start):
            check_single_page(start, page)
            self.pages, self._is_single = 1, True
        elif len(start) >= head_size(start):
            book = Book(lambda place, size: bytes(start[place : place + size]), self.limits)
            self.pages, head = book.pages, book.head
            group, entry = book.group_of(page), head.entry_of(page)
            if len(start) >= head.entry_place(entry + 1):
                ranges = book.ranges(page)
                if len(start) >= head.entry_place(section_of(entry, head).stop):
                    self._ranges, self.limits = ranges, book.page_limits(page)
                    self._held = head.prefix
                    self._slice = page - group.start if book.is_stack else None
        return self._is_single or bool(self._ranges)
