"""A file's indirect objects, each read only when it is asked for.

PDFium parses the whole cross-reference table when it opens a file, and keeps every object that it
has read. Here a table's entry is found by arithmetic, and only a few objects are kept.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from streamcodec.images.content import Content
from streamcodec.images.formats.pdf.library import decoded
from streamcodec.images.formats.pdf.syntax import (
    SPACE,
    Dictionary,
    PdfReference,
    PdfStream,
    PdfSyntaxError,
    as_list,
    parse,
)

_Result = TypeVar("_Result")

_END = 1024  # bytes at the end of a file in which `startxref` must stand
_FIRST_READ = 1024  # bytes, which most objects fit in
_ENTRY = 20  # bytes in a line of a cross-reference table
_BUCKET = 256  # object numbers that share a list of subsections
_MAX_OBJECTS = 2**23  # the specification's limit
_KEPT_OBJECTS, _KEPT_OBJECT_STREAMS = 256, 4
_FREE, _IN_FILE, _IN_STREAM = range(3)  # the types of an entry

_OBJECT = re.compile(SPACE + rb"(\d+)\s+\d+\s*obj")
_AFTER_OBJECT = re.compile(SPACE + rb"(?:endobj|(stream)[ \t]*(?:\r\n|\n|\r(?=.)))", re.DOTALL)


class _Subsection(NamedTuple):
    """The cross-reference entries of consecutive objects."""

    numbers: range
    source: Content
    start: int
    widths: list[int] | None = None  # of the fields in a cross-reference stream

    def entry(self, number: int) -> tuple[int, int]:
        """An object's type of entry, and its offset or the number of its object stream."""
        size = sum(self.widths) if self.widths else _ENTRY
        start = self.start + size * (number - self.numbers.start)
        line = self.source[start : start + size]
        if self.widths and len(line) == size:
            first, second, _ = self.widths
            kind = int.from_bytes(line[:first]) if first else _IN_FILE
            return kind, int.from_bytes(line[first : first + second])
        if not re.fullmatch(rb"\d{10} \d{5} [nf]\s\s", line):
            raise PdfSyntaxError("a cross-reference entry is malformed")
        return _IN_FILE if b"n" in line and int(line[:10]) else _FREE, int(line[:10])


class Objects:
    """Raises `PdfSyntaxError` for whatever is irregular, and leaves mending it to PDFium."""

    def __init__(self, file: Content) -> None:
        self._file = file
        self._subsections: dict[int, list[_Subsection]] = defaultdict(list)  # the newest first
        self._kept: dict[int, Any] = {}
        self._object_streams: dict[int, tuple[bytes, dict[int, int]]] = {}
        offsets = re.findall(rb"startxref\s+(\d+)", file[max(len(file) - _END, 0) : len(file)])
        if not offsets:
            raise PdfSyntaxError("the file's end is missing")
        offset = int(offsets[-1])
        self.trailer = trailer = self._read_section(offset)
        seen = {offset}
        while (offset := trailer.get("Prev", 0)) and offset not in seen:
            seen.add(offset)
            trailer = self._read_section(offset)

    def resolve(self, value: Any) -> Any:
        """Follow a reference. Any other value is itself, and a missing object is None."""
        if not isinstance(value, PdfReference):
            return value
        result = self._kept.pop(value) if value in self._kept else self.resolve(self._read(value))
        if not isinstance(result, PdfStream):
            _keep(self._kept, value, result, _KEPT_OBJECTS)
        return result

    def dictionary(self, value: Any) -> Dictionary:
        """The dictionary that a value is or refers to, or else an empty one."""
        value = self.resolve(value)
        return value if isinstance(value, dict) else {}

    def direct(self, value: Any, depth: int = 3) -> Any:
        """A value with the references in it followed, to some depth."""
        value = self.resolve(value)
        if depth and isinstance(value, list):
            return [self.direct(item, depth - 1) for item in value]
        if depth and isinstance(value, dict):
            return {key: self.direct(item, depth - 1) for key, item in value.items()}
        return value

    def with_filters(self, stream: PdfStream) -> PdfStream:
        """The same stream, with no other object left in what `decoded` needs of it."""
        filters = {key: self.direct(stream.entries.get(key)) for key in ("Filter", "DecodeParms")}
        for parameters in as_list(filters["DecodeParms"]):
            if isinstance(parameters, dict):
                parameters.pop("JBIG2Globals", None)
        return stream._replace(entries=stream.entries | filters)

    def _read_section(self, offset: int) -> Dictionary:
        """Note where a cross-reference section's entries are, and return its trailer."""
        keyword = re.match(rb"\s*xref", self._file[offset : offset + 64])
        if not keyword:
            return self._read_stream_section(offset)
        offset += keyword.end()
        subsections = []
        while head := re.match(rb"\s*(\d+) +(\d+)\s+", self._file[offset : offset + 64]):
            first, count = map(int, head.groups())
            offset += head.end()
            subsections.append(_Subsection(range(first, first + count), self._file, offset))
            if count and subsections[-1].entry(first)[0] == _FREE and first == 1:
                raise PdfSyntaxError("the cross-reference table may be numbered from 1")
            offset += count * _ENTRY
        trailer = self._parsed_at(offset, _trailer)
        if "XRefStm" in trailer:  # it has the objects that the table hides from old readers
            self._read_stream_section(trailer["XRefStm"])
        for subsection in subsections:
            self._add(subsection)
        return trailer

    def _read_stream_section(self, offset: int) -> Dictionary:
        _, stream = self._object_at(offset)
        if not isinstance(stream, PdfStream) or stream.entries.get("Type") != "XRef":
            raise PdfSyntaxError("a cross-reference section is not where the file says")
        data, widths, start = decoded(stream), stream.entries["W"], 0
        index = stream.entries.get("Index", [0, stream.entries["Size"]])
        for first, count in zip(index[::2], index[1::2], strict=False):
            self._add(_Subsection(range(first, first + count), data, start, widths))
            start += count * sum(widths)
        return stream.entries

    def _add(self, subsection: _Subsection) -> None:
        numbers = subsection.numbers
        if numbers.start < 0 or numbers.stop > _MAX_OBJECTS:
            raise PdfSyntaxError("an object's number is out of range")
        for bucket in range(numbers.start // _BUCKET, numbers.stop // _BUCKET + 1):
            self._subsections[bucket].append(subsection)

    def _read(self, reference: PdfReference) -> Any:
        number = int(reference)  # a range finds only an exact `int` without searching
        listing = (one for one in self._subsections[number // _BUCKET] if number in one.numbers)
        kind, place = next((one.entry(number) for one in listing), (_FREE, 0))
        if kind == _IN_STREAM:
            data, offsets = self._object_stream(place)
            return parse(data, offsets[number])[0]
        if kind != _IN_FILE:
            return None
        found, value = self._object_at(place)
        if found != number:
            raise PdfSyntaxError(f"object {number} is not where the file says")
        return value

    def _object_stream(self, number: int) -> tuple[bytes, dict[int, int]]:
        """An object stream's data, and the offset in it of each object."""
        contents = self._object_streams.pop(number, None)
        if contents is None:
            stream = self.with_filters(self.resolve(PdfReference(number)))
            data, first = decoded(stream), self.resolve(stream.entries["First"])
            pairs = re.findall(rb"(\d+)\s+(\d+)", data[:first])
            contents = data, {int(inner): first + int(offset) for inner, offset in pairs}
        _keep(self._object_streams, number, contents, _KEPT_OBJECT_STREAMS)
        return contents

    def _object_at(self, offset: int) -> tuple[int, Any]:
        number, value, data_start = self._parsed_at(offset, _indirect_object)
        if data_start is None:
            return number, value
        start = offset + data_start
        end = start + self.resolve(value["Length"])
        if end < start or not re.match(rb"[\s\0]*endstream", self._file[end : end + 32]):
            raise PdfSyntaxError(f"stream {number} is not as long as it says")
        return number, PdfStream(value, self._file[start:end])

    def _parsed_at(self, offset: int, parser: Callable[[bytes], _Result]) -> _Result:
        """Read more and more of the file, until the parser no longer runs out of bytes."""
        size = _FIRST_READ
        while True:
            try:
                return parser(self._file[offset : offset + size])
            except EOFError as error:
                if offset + size >= len(self._file):
                    raise PdfSyntaxError("the file ends within an object") from error
            size *= 8


def _indirect_object(data: bytes) -> tuple[int, Any, int | None]:
    """An object's number and value, and where its data starts if it is a stream."""
    if not (head := _OBJECT.match(data)):
        raise PdfSyntaxError("an object is not where the file says")
    if b"endobj" not in data and b"stream" not in data:
        raise EOFError
    value, end = parse(data, head.end())
    if after := _AFTER_OBJECT.match(data, end):
        return int(head[1]), value, after.end() if after[1] else None
    if len(data) - end < 64:
        raise EOFError
    raise PdfSyntaxError("an object has no end")


def _trailer(data: bytes) -> Dictionary:
    keyword, end = parse(data)
    if keyword != b"trailer" or not isinstance(trailer := parse(data, end)[0], dict):
        raise PdfSyntaxError("a cross-reference table has no trailer")
    return trailer


def _keep(cache: dict[int, Any], key: int, value: Any, most: int) -> None:
    """Add to a cache, and drop the entry that was added longest ago if it is full."""
    cache[key] = value
    if len(cache) > most:
        del cache[next(iter(cache))]
