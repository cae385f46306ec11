"""The names of a data set's pages: blocks of them in page order, and a hash table to find one."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from zlib import crc32

from streamcodec.container.book.head import PartKind
from streamcodec.container.book.parts import PackedPart, StoredPart, pack_part
from streamcodec.container.book.reading import Book
from streamcodec.errors import DamagedError, OptionError, StreamError, TruncatedError

MAX_NAME_SIZE = 1024  # bytes
_BLOCK, _BUCKET = 128, 32  # the names in each, and in a bucket on average
# Windows takes a backslash for a slash, drops dots and spaces at the end of a step, and begins
# anew at a drive.
_UNSAFE = re.compile(r"[\0-\x1f\x7f\\\ud800-\udfff]|(\A|/)([. ]*(/|\Z)|.:)")


def name_fault(name: str) -> str | None:
    """What keeps a string from being a name, which is a path that stays within any folder."""
    if _UNSAFE.search(name):
        return (
            "a name is a relative path in UTF-8 with / between its steps, and has no drive, "
            "backslash, control character, or step that is empty or all dots"
        )
    if len(name.encode()) > MAX_NAME_SIZE:
        return f"a name has at most {MAX_NAME_SIZE:,} bytes"
    return None


def pack_names(names: Sequence[str]) -> list[PackedPart]:
    """The parts for the names of all pages. One block of names needs no index."""
    pages: dict[str, int] = {}
    for page, name in enumerate(names, 1):
        if fault := name_fault(name) if isinstance(name, str) else "a name is a string":
            raise OptionError(f"page {page} cannot be called {name!r}: {fault}")
        if pages.setdefault(name, page) != page:
            raise OptionError(f"pages {pages[name]} and {page} are both called {name!r}")
    starts = range(0, len(names), _BLOCK)
    blocks = pack_part(
        PartKind.NAMES, ("\n".join(names[at : at + _BLOCK]).encode() for at in starts)
    )
    if blocks.items < 2:
        return [blocks]
    buckets, width = [bytearray() for _ in range(len(names) // _BUCKET)], _width(len(names))
    for name, page in pages.items():
        bucket, tag = _hashed(name, len(buckets))
        buckets[bucket] += bytes([tag]) + ((page - 1) // _BLOCK).to_bytes(width)
    return [blocks, pack_part(PartKind.NAME_INDEX, map(bytes, buckets))]


class PageNames:
    """The names in a book that has them. Only the blocks that are asked about are read."""

    def __init__(self, book: Book, blocks: StoredPart) -> None:
        self._pages, self._blocks, self._index = book.pages, blocks, book.part(PartKind.NAME_INDEX)
        if len(blocks) != -(-book.pages // _BLOCK):
            raise _misfit()

    @classmethod
    def of(cls, book: Book) -> "PageNames | None":
        blocks = book.part(PartKind.NAMES)
        return None if blocks is None else cls(book, blocks)

    def __iter__(self) -> Iterator[str]:
        for number, item in enumerate(self._blocks):
            yield from self._checked(number, item)

    def surviving(self) -> Iterator[str | None]:
        """The same, with None for each name in a block that is damaged or cut."""
        for number in range(len(self._blocks)):
            try:
                item = self._blocks[number]
            except (DamagedError, TruncatedError):
                yield from [None] * self._length(number)
            else:
                yield from self._checked(number, item)

    def page_of(self, name: str) -> int | None:
        """The page that has a name, counted from 1."""
        if name_fault(name):
            return None
        fault = None
        for number in self._candidates(name):
            try:
                names = self._split(number, self._blocks[number])
            except (DamagedError, TruncatedError) as error:
                fault = fault or error
                continue
            if (wanted := name.encode()) in names:
                return number * _BLOCK + names.index(wanted) + 1
        if fault:
            raise fault
        return None

    def _candidates(self, name: str) -> Sequence[int]:
        """The blocks in which a name may be. If its bucket is lost, those are all."""
        if self._index:
            (bucket, tag), step = _hashed(name, len(self._index)), 1 + _width(self._pages)
            with suppress(DamagedError, TruncatedError):
                slots = self._index[bucket]
                tagged = (at for at in range(0, len(slots), step) if slots[at] == tag)
                return sorted({int.from_bytes(slots[at + 1 : at + step]) for at in tagged})
        return range(len(self._blocks))

    def _split(self, number: int, block: bytes) -> list[bytes]:
        if block.count(b"\n") + 1 != self._length(number):
            raise _misfit()
        return block.split(b"\n")

    def _length(self, number: int) -> int:
        return min(_BLOCK, self._pages - number * _BLOCK)

    def _checked(self, number: int, block: bytes) -> Iterator[str]:
        for page, stored in enumerate(self._split(number, block), number * _BLOCK + 1):
            if fault := name_fault(name := stored.decode(errors="surrogateescape")):
                raise StreamError(f"page {page} is called {name[:200]!r}, but {fault}")
            yield name


def _hashed(name: str, buckets: int) -> tuple[int, int]:
    """A name's bucket, and a byte that tells it from most others there."""
    rest, tag = divmod(crc32(name.encode()), 256)
    return rest % buckets, tag


def _width(pages: int) -> int:
    """The bytes for the number of a block."""
    return -(-((pages - 1) // _BLOCK).bit_length() // 8)


def _misfit() -> StreamError:
    return StreamError("the book's list of names does not fit its pages")
