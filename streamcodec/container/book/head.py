"""The head of a book, which says where everything else lies."""

from binascii import crc_hqx
from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import NamedTuple, TypeAlias

from streamcodec.container.header import MAGIC, pack_number
from streamcodec.container.limits import Limits
from streamcodec.container.parser import Bytes, as_view
from streamcodec.errors import DamagedError, StreamError, TruncatedError, UnsupportedError

# It takes a place and a size, and returns fewer bytes only at the end of the file.
Read: TypeAlias = Callable[[int, int], bytes]

BOOK_FORMAT, PARTS_FORMAT = 2, 3  # the first version with books, and the first with parts
# Where a picture has its mode, a book has 7.
SIGNATURES = SIGNATURE, _ = tuple(MAGIC + bytes([version, 7 << 5]) for version in (2, 3))
HEAD_SIZE = 11  # in version 2. No head is shorter
FULL_WIDTHS = (5, 4, 5, 4, 4)  # of an entry's fields: those of version 2, and the most in version 3
MAX_GROUP = 255
_FIRST_OPTIONAL = 16  # a reader skips a part of an unknown kind, unless the kind is below this
_LONGEST_HEAD, _LONGEST_NUMBER, _MAX_PAGES = 255, 6, 2**32 - 1


class PartKind(IntEnum):
    """What a part of a book holds."""

    PAGES = 0
    METADATA = 16
    SIZES = 17
    NAMES = 18
    NAME_INDEX = 19
    VOLUME = 20
    WORDS = 21
    BOXES = 22


class PartEntry(NamedTuple):
    """A part, as the head lists it."""

    kind: int
    items: int
    size: int


class BookHead(NamedTuple):
    """All that a reader knows before it looks at the index."""

    format: int
    size: int  # of the head itself
    pages: int
    group: int = 0  # in a stack, the slices that one entry stands for
    widths: tuple[int, ...] = FULL_WIDTHS
    prefix: bytes = b""  # with which every lead begins. It is stored only here
    parts: tuple[PartEntry, ...] = ()  # in the order in which they follow the index

    @property
    def entries(self) -> int:
        return -(-self.pages // (self.group or 1))

    @property
    def entry_size(self) -> int:
        return sum(self.widths) + 2

    def entry_of(self, page: int) -> int:
        """The number of a page's entry. Both count from 1."""
        return (int(page) - 1) // (self.group or 1) + 1

    def pages_of(self, entry: int) -> range:
        """The pages that an entry stands for."""
        count = self.group or 1
        return range((entry - 1) * count + 1, min(entry * count, self.pages) + 1)

    def entry_place(self, entry: int) -> int:
        """The byte at which an entry begins."""
        return self.size + self.entry_size * (entry - 1)

    def part_place(self, kind: int | None) -> int:
        """The byte at which a part begins. For None, it is that at which the last part ends."""
        place = self.entry_place(self.entries + 1)
        for part in self.parts:
            if part.kind == kind:
                break
            place += part.size
        return place

    def pack(self) -> bytes:
        """Return the head's bytes. They do not depend on `size`."""
        if self.format == BOOK_FORMAT:
            return with_check(SIGNATURE + self.pages.to_bytes(4))
        widths = sum(width << 3 * place for place, width in enumerate(self.widths))
        fields = bytes([self.group, *widths.to_bytes(2), len(self.prefix)]) + self.prefix
        fields += b"".join(pack_number(number) for part in self.parts for number in part)
        if (size := len(SIGNATURE) + len(fields) + 3) > _LONGEST_HEAD:
            raise StreamError("the book has more parts than its head can list")
        return with_check(SIGNATURES[1] + bytes([size]) + fields)


def is_book(start: Bytes) -> bool:
    """Whether some bytes begin as a book does. Raises `StreamError` for what is not bytes."""
    return first_bytes(start) in SIGNATURES


def may_be_book(start: bytes | bytearray) -> bool:
    """Whether some bytes are, as far as they go, the start of a book."""
    return any(signature.startswith(start[: len(signature)]) for signature in SIGNATURES)


def format_of(start: bytes) -> int:
    """The version of the book that begins so."""
    return start[len(MAGIC)]


def is_stack(start: bytes) -> bool:
    """Whether the first `HEAD_SIZE` bytes of a file say that it is a stack. Nothing is checked."""
    return start.startswith(SIGNATURES[1]) and any(start[len(SIGNATURE) + 1 :][:1])


def first_bytes(data: Bytes) -> bytes:
    """As many bytes of any buffer as a signature has."""
    view = as_view(data)
    return view[: len(SIGNATURE)].tobytes()[: len(SIGNATURE)] if view.ndim else b""


def head_size(start: bytes | bytearray) -> int:
    """How many bytes it takes to read the head that begins so, as far as they tell."""
    has_size = len(start) > len(SIGNATURE) and start.startswith(SIGNATURES[1])
    return max(start[len(SIGNATURE)], HEAD_SIZE) if has_size else HEAD_SIZE


def read_head(read: Read, limits: Limits) -> BookHead:
    """Read and check the head of a book."""
    data = read(0, HEAD_SIZE)
    if (size := head_size(data)) > HEAD_SIZE:
        data += read(len(data), size - len(data))
    if len(data) < size:
        raise TruncatedError(f"the book ends inside its head, after {len(data)} bytes")
    if crc_hqx(data, 0xFFFF):
        raise DamagedError("the head of the book is damaged: its check does not match")
    fields = data[len(SIGNATURE) : -2]
    if data.startswith(SIGNATURE):
        head = BookHead(BOOK_FORMAT, size, int.from_bytes(fields))
    else:
        head = _unpack(fields[1:], size)
    if not head.pages:
        raise StreamError("the book has no pages")
    limits.check_pages(head.pages)
    return head


def read_numbers(data: bytes) -> Iterator[int]:
    """The numbers that fill some bytes. Raises `ValueError` if the last has no end."""
    value = length = 0
    for byte in data:
        value, length = value | (byte & 0x7F) << 7 * length, length + 1
        if byte < 0x80:
            yield value
            value = length = 0
        elif length == _LONGEST_NUMBER:
            break
    if length:
        raise ValueError("a number has no end")


def with_check(body: bytes) -> bytes:
    return body + crc_hqx(body, 0xFFFF).to_bytes(2)


def _unpack(fields: bytes, size: int) -> BookHead:
    try:
        group, high, low, length = fields[:4]
        numbers = read_numbers(fields[4 + length :])
        parts = tuple(map(PartEntry._make, zip(numbers, numbers, numbers, strict=True)))
    except ValueError:
        raise StreamError("the head of the book has an impossible list of parts") from None
    widths = tuple((high << 8 | low) >> 3 * place & 7 for place in range(len(FULL_WIDTHS)))
    if high >> 7 or any(map(int.__gt__, widths, FULL_WIDTHS)) or (group and any(widths[2:])):
        raise StreamError("the head of the book gives an impossible form of index")
    items = {part.kind: part.items for part in parts}
    if len(items) < len(parts) or (pages := items.get(PartKind.PAGES, 0)) > _MAX_PAGES:
        raise StreamError("the head of the book has an impossible list of parts")
    if unknown := [kind for kind in items if 0 < kind < _FIRST_OPTIONAL]:
        raise UnsupportedError(
            f"the book has a part of the unknown kind {unknown[0]}; upgrade streamcodec"
        )
    return BookHead(PARTS_FORMAT, size, pages, group, widths, fields[4 : 4 + length], parts)
