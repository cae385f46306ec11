"""PDF's objects as Python values: parsing them, and writing them as a file.

A name is a `str`. A string stays the `bytes` that spell it, brackets included, as nothing here
looks into one. Numbers, booleans, null, arrays and dictionaries are Python's own.
"""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

Dictionary: TypeAlias = dict[str, Any]

SPACE = rb"(?:[\s\0]|%[^\r\n]*+)*+"
_REGULAR = rb"[^\s\0()<>\[\]{}/%]"
# A run of references is one token, since a page tree or a list of resources may hold thousands.
_TOKEN = re.compile(
    SPACE
    + rb"(?:/(?P<name>%s*+)" % _REGULAR
    + rb"|(?P<reference>\d++)\s++\d++\s++R(?!%s)" % _REGULAR
    + rb"|\[(?P<references>(?:\s*+\d++\s++\d++\s++R(?=[\s\]]))++)\s*+\]"
    + rb"|<<(?P<named_references>(?:\s*+/[\w.-]++\s++\d++\s++\d++\s++R)++)\s*+>>"
    + rb"|(?P<word>%s++)" % _REGULAR
    + rb"|(?P<bracket><<|>>|[\[\](])"
    + rb"|(?P<hex><[^>]*+>))"
)
_UNFINISHED = re.compile(SPACE + rb"(>|<[^>]*+)?")
_NAME = re.compile(rb"/(%s*+)" % _REGULAR)
_NUMBER = re.compile(rb"[+-]?(\d+\.?\d*|\.\d+)")
_IN_STRING = re.compile(rb"\\.|[()]", re.DOTALL)
_CONSTANTS = {b"true": True, b"false": False, b"null": None}


class PdfSyntaxError(ValueError):
    """The bytes are not what the PDF specification puts at their place."""


class PdfReference(int):
    """The number of an indirect object."""


class PdfStream(NamedTuple):
    entries: Dictionary
    data: bytes  # as stored, before any filter is undone


def parse(data: bytes, start: int = 0) -> tuple[Any, int]:
    """Return the object at `start` and where it ends, or raise `EOFError` if the data runs out.

    A keyword comes back as `bytes`.
    """
    token = _TOKEN.match(data, start)
    if not token or not token.lastgroup:
        raise EOFError if _UNFINISHED.fullmatch(data, start) else PdfSyntaxError("a stray bracket")
    text, end = token[token.lastgroup], token.end()
    match token.lastgroup, text:
        case "name", _:
            return _unescaped(text), end
        case "reference", _:
            return PdfReference(text), end
        case "references", _:
            return list(map(PdfReference, text.split()[::3])), end
        case "named_references", _:
            words = text.decode().replace("/", " ").split()
            return dict(zip(words[::4], map(PdfReference, words[1::4]), strict=True)), end
        case "word", _ if _NUMBER.fullmatch(text):
            return float(text) if b"." in text else int(text), end
        case "bracket", b"[":
            return parse_until(b"]", data, end)
        case "bracket", b"<<":
            items, end = parse_until(b">>", data, end)
            return as_dictionary(items), end
        case "bracket", b"(":
            return _string(data, end - 1)
    return _CONSTANTS.get(text, text), end


def parse_until(closer: bytes, data: bytes, start: int) -> tuple[list[Any], int]:
    items: list[Any] = []
    while True:
        item, start = parse(data, start)
        if isinstance(item, bytes) and item == closer:
            return items, start
        if isinstance(item, bytes) and item in (b"]", b">>", b"endobj"):
            raise PdfSyntaxError("the brackets of an object do not match")
        items.append(item)


def as_dictionary(items: list[Any]) -> Dictionary:
    """Pair keys with their values. A null value is the same as none."""
    keys, values = items[::2], items[1::2]
    if len(keys) != len(values) or not all(isinstance(key, str) for key in keys):
        raise PdfSyntaxError("a dictionary's keys and values do not pair up")
    return {key: value for key, value in zip(keys, values, strict=True) if value is not None}


def as_list(value: Any) -> list[Any]:
    """For the entries that hold an array, or else its only item."""
    return value if isinstance(value, list) else [] if value is None else [value]


def names_in(content: bytes) -> set[str]:
    """Every name in a content stream, and whatever looks like one in its strings."""
    return set(map(_unescaped, set(_NAME.findall(content))))


def write_file(objects: Sequence[Any]) -> bytes:
    """A PDF of some objects, numbered from 1. The first is its catalog."""
    parts, size = [b"%PDF-1.7\n"], len(objects) + 1
    table, offset = [b"xref\n0 %d\n0000000000 65535 f \n" % size], len(parts[0])
    for number, value in enumerate(objects, 1):
        table.append(b"%010d 00000 n \n" % offset)
        parts.append(b"%d 0 obj\n%s\nendobj\n" % (number, _written(value)))
        offset += len(parts[-1])
    trailer = b"trailer\n<</Size %d/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n" % (size, offset)
    return b"".join([*parts, *table, trailer])


def _written(value: Any) -> bytes:
    match value:
        case PdfStream(entries, data):
            return b"%s\nstream\n%s\nendstream" % (_written(entries | {"Length": len(data)}), data)
        case dict():
            return b"<<%s>>" % b" ".join(_written(part) for pair in value.items() for part in pair)
        case list():
            return b"[%s]" % b" ".join(map(_written, value))
        case str():
            escaped = re.sub(r"[^\w.+-]", lambda odd: f"#{ord(odd[0]):02x}", value, flags=re.ASCII)
            return b"/" + escaped.encode()
        case bytes():
            return value
        case PdfReference():
            return b"%d 0 R" % value
        case float():
            return b"%.12f" % value
    return b"null" if value is None else str(value).lower().encode()


def _unescaped(name: bytes) -> str:
    if b"#" in name:
        name = re.sub(rb"#([0-9a-fA-F]{2})", lambda code: bytes([int(code[1], 16)]), name)
    return name.decode("latin-1")


def _string(data: bytes, start: int) -> tuple[bytes, int]:
    depth = 0
    for mark in _IN_STRING.finditer(data, start):
        depth += (mark[0] == b"(") - (mark[0] == b")")
        if not depth:
            return data[start : mark.end()], mark.end()
    raise EOFError
