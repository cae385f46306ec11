"""TIFF's chain of image file directories (IFDs), read and written without decoding a pixel."""

import struct
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from PIL.ExifTags import Base as Tag

from streamcodec.errors import ImageError
from streamcodec.images.content import Content

_LONG = 4
HEADER_SIZE = 8  # of a classic TIFF
# The struct code of one value of each field type.
_TYPES = {1: "B", 2: "c", 3: "H", 4: "I", 5: "2I", 6: "b", 7: "B", 8: "h", 9: "i", 10: "2i"}
_TYPES |= {11: "f", 12: "d", 13: "I", 16: "Q", 17: "q", 18: "Q"}
_LAST_CLASSIC_TYPE = 12
_MAX_ENTRIES = 4096  # libtiff and tifffile take more for damage
_DATA_POINTERS = {Tag.StripOffsets, Tag.TileOffsets, Tag.JpegIFOffset}
_DATA_POINTERS |= {Tag.JpegQTables, Tag.JpegDCTables, Tag.JpegACTables}  # of old-style JPEG


class BrokenChainError(ImageError):
    """A directory lies beyond the end of the file, or is none."""


class TiffField(NamedTuple):
    """A tag's values, in the byte order of their file."""

    type: int
    length: int  # in values
    data: bytes


class Directory(NamedTuple):
    offset: int
    entries: dict[int, tuple[int, int, bytes]]  # type, length, and the values or their offset


class Chain:
    """The directories of a classic TIFF or a BigTIFF, in either byte order."""

    def __init__(self, content: Content) -> None:
        self._content, start = content, content[:4]
        self.order = "<" if start.startswith(b"II") else ">"
        is_big = b"+" in start
        # Some writers get the byte order of the version wrong.
        self.signature = start[:2] + struct.pack(self.order + "H", 43 if is_big else 42)
        self._pointer = struct.Struct(self.order + ("Q" if is_big else "I"))
        self._count = struct.Struct(self.order + ("Q" if is_big else "H"))
        self._entry = struct.Struct(self.order + ("HHQ8s" if is_big else "HHI4s"))

    def __iter__(self) -> Iterator[Directory]:
        """Follow the chain to its end, or until it runs in a circle."""
        seen = {0}
        offset = self._number(self._pointer, self._pointer.size)
        while offset not in seen:
            seen.add(offset)
            directory, link = self._read(offset)
            yield directory
            offset = self._number(self._pointer, link)

    def directory(self, offset: int) -> Directory:
        return self._read(offset)[0]

    def field(self, directory: Directory, tag: int) -> TiffField | None:
        """A tag's values, unless it is missing, of an unknown type, or cut off."""
        kind, length, data = directory.entries.get(tag, (0, 0, b""))
        if kind not in _TYPES:
            return None
        if (size := length * struct.calcsize("<" + _TYPES[kind])) > len(data):
            (start,) = self._pointer.unpack(data)
            if start + size > len(self._content):
                return None
            data = self._content[start : start + size]
        return TiffField(kind, length, data[:size])

    def numbers(self, directory: Directory, tag: int) -> tuple[int, ...]:
        field = self.field(directory, tag)
        return self._unpack(field) if field else ()

    def copy(self, directory: Directory, tags: Iterable[int], span: range, place: int) -> bytes:
        """A directory with some of its tags, as it would stand at `place` in a classic TIFF.

        The `span` of the file that holds its strips or tiles follows it. It ends its chain.
        """
        fields = {tag: field for tag in tags if (field := self.field(directory, tag))}
        numbers = {
            tag: self._unpack(field)
            for tag, field in fields.items()
            if tag in _DATA_POINTERS or field.type > _LAST_CLASSIC_TYPE
        }
        fields |= {tag: longs(self.order, *[0] * len(each)) for tag, each in numbers.items()}
        shift = place + len(pack_directory(self.order, fields, place)) - span.start
        for tag, values in numbers.items():
            if tag in _DATA_POINTERS:  # of which 0 stands for a strip or tile that is left out
                values = tuple(value and value + shift for value in values)
            fields[tag] = longs(self.order, *values)
        return pack_directory(self.order, fields, place) + self._content[span.start : span.stop]

    def _read(self, offset: int) -> tuple[Directory, int]:
        """A directory, and the place of its link to the next."""
        count, start = self._number(self._count, offset), offset + self._count.size
        if count > _MAX_ENTRIES:
            raise BrokenChainError("the TIFF file is damaged")
        table = self._bytes(start, count * self._entry.size)
        entries = {entry[0]: entry[1:] for entry in self._entry.iter_unpack(table)}
        return Directory(offset, entries), start + len(table)

    def _unpack(self, field: TiffField) -> tuple[int, ...]:
        return struct.unpack(f"{self.order}{field.length}{_TYPES[field.type]}", field.data)

    def _number(self, layout: struct.Struct, start: int) -> int:
        return int(layout.unpack(self._bytes(start, layout.size))[0])

    def _bytes(self, start: int, size: int) -> bytes:
        if start + size > len(self._content):
            raise BrokenChainError("the TIFF file is damaged or cut short")
        return self._content[start : start + size]


def longs(order: str, *values: int) -> TiffField:
    return TiffField(_LONG, len(values), struct.pack(f"{order}{len(values)}I", *values))


def pack_header(order: str, first: int = HEADER_SIZE) -> bytes:
    """The header of a classic TIFF, with the offset of its first directory."""
    return (b"II" if order == "<" else b"MM") + struct.pack(order + "HI", 42, first)


def link_offset(entries: int) -> int:
    """Where a classic directory of so many entries holds the offset of the next."""
    return 2 + 12 * entries


def pack_directory(order: str, fields: dict[int, TiffField], place: int) -> bytes:
    """A classic directory that is to stand at `place`, followed by its longer values."""
    table, values = [struct.pack(order + "H", len(fields))], bytearray()
    for tag, (kind, length, data) in sorted(fields.items()):
        if len(data) > 4:
            start = place + link_offset(len(fields)) + 4 + len(values)
            values += data + bytes(len(data) % 2)
            data = struct.pack(order + "I", start)
        table.append(struct.pack(order + "HHI4s", tag, kind, length, data))
    return b"".join(table) + bytes(4) + values
