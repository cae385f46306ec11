"""Picks one page's stream out of a book that arrives in order."""

from streamcodec.container.book import (
    HEAD_SIZE,
    SIGNATURE,
    Book,
    check_page,
    check_single_page,
    entry_group,
    entry_place,
)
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
        self._start = bytearray()  # of the book, up to the end of the page's group of entries
        self._ranges: list[range] = []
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
        self._shared += shared
        if self._position < self._ranges[-1].start:
            return lead
        shared, self._shared = recover(bytes(self._shared)).data, bytearray()
        return lead + shared + tail

    def _open(self) -> bool:
        """Learn what the stream is, and return whether enough of it has come for that."""
        start = self._start
        if not SIGNATURE.startswith(start[: len(SIGNATURE)]):
            check_single_page(start, self._page)
            self.pages, self._is_single = 1, True
        elif len(start) >= HEAD_SIZE:
            book = Book(lambda place, size: bytes(start[place : place + size]), self.limits)
            self.pages = book.pages
            check_page(self._page, book.pages)
            if len(start) >= entry_place(self._page + 1):
                ranges = book.ranges(self._page)
                if len(start) >= entry_place(entry_group(self._page, book.pages).stop):
                    self._ranges, self.limits = ranges, book.page_limits(self._page)
        return self._is_single or bool(self._ranges)
