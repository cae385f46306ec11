"""An optional part of a book: a table of items, each of which is fetched and checked by itself."""

import zlib
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import NamedTuple

from streamcodec.container.book.head import PartEntry, PartKind, Read
from streamcodec.errors import DamagedError, LimitError, OptionError, StreamError, TruncatedError

MAX_ITEM_SIZE = 1 << 24  # once it is inflated
_PLAIN, _DEFLATED = b"\0", b"\1"
_CHECK_SIZE = 4


class PackedPart(NamedTuple):
    """A part as a book stores it."""

    kind: int
    items: int
    data: bytes


def pack_part(kind: int, items: Iterable[bytes]) -> PackedPart:
    """Make a part of some items. Each is deflated if that makes it smaller."""
    stored = []
    for number, item in enumerate(items):
        if len(item) > MAX_ITEM_SIZE:
            raise OptionError(
                f"the book's {_title(kind)} would take {len(item):,} bytes in one piece, "
                f"and the most is {MAX_ITEM_SIZE:,}"
            )
        body = min(_PLAIN + item, _DEFLATED + zlib.compress(item, 9), key=len)
        stored.append(body + _check(kind, number, body))
    *starts, total = accumulate(map(len, stored), initial=0)
    width = next(each for each in range(7) if each == _width(total + each * len(starts[1:])))
    table = b"".join(start.to_bytes(width) for start in starts[1:])
    return PackedPart(kind, len(stored), table + b"".join(stored))


class StoredPart:
    """A part of a book, of which only what is asked for is read. Its items count from 0."""

    def __init__(self, read: Read, entry: PartEntry, start: int) -> None:
        self._read, self._entry, self._start = read, entry, start
        self._width = _width(entry.size)
        self._table_size = self._width * max(entry.items - 1, 0)
        if self._table_size + entry.items * (1 + _CHECK_SIZE) > entry.size:
            raise StreamError(f"the book's {_title(entry.kind)} cannot hold {entry.items:,} items")

    def __len__(self) -> int:
        return self._entry.items

    def __getitem__(self, number: int) -> bytes:
        if not 0 <= number < len(self):
            raise StreamError(f"the book's {_title(self._entry.kind)} has no item {number}")
        return self._inflated(self._checked(number))

    def __iter__(self) -> Iterator[bytes]:
        """All items, of which the bytes are fetched at once."""
        whole = self._in_memory()
        return (whole[number] for number in range(len(self)))

    def check(self) -> None:
        """Raise the error of the first item that is cut or damaged. Nothing is inflated."""
        whole = self._in_memory()
        for number in range(len(self)):
            whole._checked(number)

    def packed(self) -> PackedPart:
        """The part, for another book. It is not checked."""
        return PackedPart(self._entry.kind, len(self), self._exactly(0, self._entry.size))

    def _in_memory(self) -> "StoredPart":
        data = self._read(self._start, self._entry.size)
        return StoredPart(lambda start, size: data[start : start + size], self._entry, 0)

    def _checked(self, number: int) -> bytes:
        kind, count, size = self._entry
        width, room = self._width, size - self._table_size
        first, last = max(number - 1, 0), min(number + 1, count - 1)
        table = self._exactly(width * first, width * (last - first))
        start = int.from_bytes(table[:width]) if number else 0
        end = int.from_bytes(table[-width:]) if number + 1 < count else room
        if start + _CHECK_SIZE < end <= room:
            stored = self._exactly(self._table_size + start, end - start)
            if stored[-_CHECK_SIZE:] == _check(kind, number, body := stored[:-_CHECK_SIZE]):
                return body
        raise DamagedError(f"the book's {_title(kind)} is damaged at item {number}")

    def _inflated(self, body: bytes) -> bytes:
        if body.startswith(_PLAIN):
            item, is_whole = body[1:], True
        else:
            inflater = zlib.decompressobj()
            try:
                item = inflater.decompress(body[1:], MAX_ITEM_SIZE + 1)
            except zlib.error:
                item = b""
            is_whole = body.startswith(_DEFLATED) and inflater.eof and not inflater.unused_data
        title = _title(self._entry.kind)
        if len(item) > MAX_ITEM_SIZE:
            raise LimitError(f"the book's {title} has an item of over {MAX_ITEM_SIZE:,} bytes")
        if not is_whole:
            raise StreamError(f"the book's {title} has an item that cannot be inflated")
        return item

    def _exactly(self, start: int, size: int) -> bytes:
        if len(data := self._read(self._start + start, size) if size else b"") < size:
            title = _title(self._entry.kind)
            raise TruncatedError(f"the book is cut before the end of its {title}")
        return data


def _width(size: int) -> int:
    """The bytes of a place in the table of a part of this size."""
    return -(-size.bit_length() // 8)


def _check(kind: int, number: int, body: bytes) -> bytes:
    return zlib.crc32(body, zlib.crc32(kind.to_bytes(6) + number.to_bytes(6))).to_bytes(_CHECK_SIZE)


def _title(kind: int) -> str:
    names = {each.value: each.name.lower().replace("_", " ") for each in PartKind}
    return f'part "{names[kind]}"' if kind in names else f"part of kind {kind}"
