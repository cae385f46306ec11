"""Lays out a book: in version 2 if that can hold it, and else in version 3."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import IO

from streamcodec.container.book.head import BOOK_FORMAT, PARTS_FORMAT, BookHead, PartEntry, PartKind
from streamcodec.container.book.index import MAX_SHARERS, IndexEntry, PageRecord
from streamcodec.container.book.parts import PackedPart
from streamcodec.container.book.sizes import PageSize, pack_sizes
from streamcodec.container.group import slices_in
from streamcodec.container.header import read_header
from streamcodec.container.parity import protect
from streamcodec.errors import StreamError

_CHUNK = 1 << 20
# These come before the pages, so that a cut book keeps them. Any other would delay page 1.
_LEADING = (PartKind.NAMES, PartKind.VOLUME)


def pack_book(
    records: Iterable[PageRecord], parts: Iterable[PackedPart] = (), group: int = 0, slices: int = 0
) -> Iterator[bytes]:
    """Yield a book in pieces. The index comes first, so the pages wait in a temporary file.

    `parts` is iterated after the last record. In a stack, a record has `group` slices, or the
    last record fewer. `slices` is their sum, for when some record has no header to tell it.
    """
    from tempfile import SpooledTemporaryFile

    with SpooledTemporaryFile(_CHUNK) as file:
        body = _Body(file)
        for record in records:
            body.add(record)
        extras = {part.kind: part for part in parts}
        if not (extras or group or body.format > BOOK_FORMAT):
            yield body.index(BookHead(BOOK_FORMAT, 0, len(body.entries)))
            yield from body.pieces(0)
            return
        if not group and PartKind.SIZES not in extras:
            extras = {PartKind.SIZES: pack_sizes(body.sizes), **extras}
        before = [part for part in extras.values() if group or part.kind in _LEADING]
        after = [part for part in extras.values() if part not in before]
        pages = (slices or body.slices) if group else len(body.entries)
        head = _head(body, pages, group, before, after)
        yield body.index(head)
        yield from (part.data for part in before)
        yield from body.pieces(len(head.prefix))
        yield from (part.data for part in after)


class _Body:
    """The pages, as they would lie in a book without a prefix, and what their headers say."""

    def __init__(self, file: IO[bytes]) -> None:
        self.entries: list[IndexEntry] = []
        self.sizes: list[PageSize] = []
        self.prefix, self.format, self.slices, self.size = b"", 0, 0, 0
        self._file, self._shared, self._stored, self._sharers = file, b"", range(0), 0

    def add(self, record: PageRecord) -> None:
        self._note_header(record.lead)
        file, lead_start = self._file, self.size
        file.write(record.lead)
        if record.shared and (record.shared != self._shared or self._sharers == MAX_SHARERS):
            self._shared, start, self._sharers = record.shared, file.tell(), 0
            self._stored = range(start, start + file.write(protect(record.shared)))
        file.write(record.tail)
        self._sharers, self.size = self._sharers + bool(record.shared), file.tell()
        place = (self._stored.start, len(self._stored)) if record.shared else (0, 0)
        self.entries.append(IndexEntry(lead_start, len(record.lead), *place, len(record.tail)))

    def entries_without(self, prefix: int) -> Iterator[IndexEntry]:
        """The entries once so many bytes are taken off every lead."""
        moved: dict[int, int] = {}  # where shared bytes were, and where they are now
        for earlier, (lead, size, shared, shared_size, tail_size) in enumerate(self.entries):
            if shared_size:
                shared = moved.setdefault(shared, shared - prefix * (earlier + 1))
            yield IndexEntry(lead - prefix * earlier, size - prefix, shared, shared_size, tail_size)

    def index(self, head: BookHead) -> bytes:
        """The head and the index."""
        numbered = enumerate(self.entries_without(len(head.prefix)), 1)
        return head.pack() + b"".join(entry.pack(number, head.widths) for number, entry in numbered)

    def pieces(self, prefix: int) -> Iterator[bytes]:
        starts = [entry.lead_start for entry in self.entries] if prefix else [0]
        for start, end in zip(starts, [*starts[1:], self.size], strict=True):
            for place in range(self._file.seek(start + prefix), end, _CHUNK):
                yield self._file.read(min(end - place, _CHUNK))

    def _note_header(self, lead: bytes) -> None:
        size, start = PageSize(), b""
        with suppress(StreamError):
            if found := read_header(lead):
                header, header_size = found
                size = PageSize(header.width, header.height, header.dpi)
                start = lead[: header_size - 1]  # a lead keeps a byte, or it would seem cut off
                self.format = max(self.format, header.format)
                self.slices += slices_in(header)
        self.prefix = self.prefix if self.entries else start
        while not start.startswith(self.prefix):
            self.prefix = self.prefix[:-1]
        self.sizes.append(self.sizes[-1] if self.sizes[-1:] == [size] else size)


def _head(
    body: _Body, pages: int, group: int, before: list[PackedPart], after: list[PackedPart]
) -> BookHead:
    def listed(parts: list[PackedPart]) -> list[PartEntry]:
        return [PartEntry(part.kind, part.items, len(part.data)) for part in parts]

    size = body.size - len(body.prefix) * len(body.entries)
    columns = zip(*body.entries_without(len(body.prefix)), strict=True)
    widths = tuple(-(-max(column).bit_length() // 8) for column in columns)
    parts = *listed(before), PartEntry(PartKind.PAGES, pages, size), *listed(after)
    return BookHead(PARTS_FORMAT, 0, pages, group, widths, body.prefix, parts)
