"""The index of a book: an entry for each page, or in a stack for each group of slices."""

from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from streamcodec.container.book.head import FULL_WIDTHS, HEAD_SIZE, BookHead, PartKind, with_check
from streamcodec.container.estimate import SPAN, page_share
from streamcodec.container.parity import protected_size
from streamcodec.errors import DamagedError, StreamError

ENTRY_SIZE = 24  # in version 2, and the most in version 3
MAX_SHARERS = 64  # entries that one byte belongs to
_SECTION_SIZE = 512 * ENTRY_SIZE  # a book of one span has a smaller index


class PageRecord(NamedTuple):
    """The stream of a page, in the three pieces that a book stores."""

    lead: bytes
    shared: bytes = b""
    tail: bytes = b""

    @property
    def stream(self) -> bytes:
        return b"".join(self)

    @property
    def fetch_size(self) -> int:
        """The bytes of a book of version 2 that it takes to read this page alone."""
        own = len(self.lead) + len(self.tail)
        return HEAD_SIZE + ENTRY_SIZE + own + protected_size(len(self.shared))


class IndexEntry(NamedTuple):
    """Where a page lies. Places count from the start of the pages."""

    lead_start: int
    lead_size: int
    shared_start: int
    shared_size: int
    tail_size: int

    def ranges(self, origin: int) -> list[range]:
        """The places of the lead, the shared bytes and the tail, if the pages begin at `origin`."""
        lead, shared = origin + self.lead_start, origin + self.shared_start
        tail = max(lead + self.lead_size, shared + self.shared_size)
        sizes = self.lead_size, self.shared_size, self.tail_size
        return [range(at, at + size) for at, size in zip((lead, shared, tail), sizes, strict=True)]

    def pack(self, number: int, widths: tuple[int, ...] = FULL_WIDTHS) -> bytes:
        body = b"".join(value.to_bytes(width) for value, width in zip(self, widths, strict=True))
        return with_check(number.to_bytes(4) + body)[4:]

    @classmethod
    def unpack(
        cls, data: bytes, number: int, widths: tuple[int, ...] = FULL_WIDTHS
    ) -> "IndexEntry":
        if data != with_check(number.to_bytes(4) + data[:-2])[4:]:
            raise DamagedError("its entry in the index is damaged")
        entry = cls.unchecked(data, widths)
        is_earlier = entry.shared_start + entry.shared_size <= entry.lead_start
        if not (is_earlier or entry.shared_start == entry.lead_start + entry.lead_size):
            raise StreamError("its shared bytes neither come before its lead nor follow it")
        return entry

    @classmethod
    def unchecked(cls, data: bytes, widths: tuple[int, ...]) -> "IndexEntry":
        fields = pairwise(accumulate(widths, initial=0))
        return cls(*(int.from_bytes(data[start:end]) for start, end in fields))


def section_of(entry: int, head: BookHead) -> range:
    """The entries that are read to find this one's share of `max_seconds`."""
    length = _SECTION_SIZE // head.entry_size
    first = entry - (entry - 1) % length
    return range(first, min(first + length, head.entries + 1))


@lru_cache(maxsize=4)
def time_shares(section: bytes, head: BookHead) -> list[float]:
    """Each entry's share of `max_seconds`. A page counts in the span of its first byte.

    That byte must be there for the page to be decoded, so a false entry cannot gain a span.
    """
    places: list[tuple[int, int]] = []
    sizes: dict[int, list[int]] = {}
    origin, step = head.part_place(PartKind.PAGES), head.entry_size
    for start in range(0, len(section), step):
        ranges = IndexEntry.unchecked(section[start : start + step], head.widths).ranges(origin)
        span, size = next((r.start // SPAN for r in ranges if r), -1), sum(map(len, ranges))
        places.append((span, size))
        sizes.setdefault(span, []).append(size)
    return [page_share(size, sizes[span]) for span, size in places]
