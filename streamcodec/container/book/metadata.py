"""The parts that hold one JSON object: the caller's metadata, and a stack's volume."""

import json
from collections.abc import Mapping
from math import isfinite
from typing import Any, NoReturn

from streamcodec.container.book.head import PartKind
from streamcodec.container.book.parts import PackedPart, pack_part
from streamcodec.container.book.reading import Book
from streamcodec.errors import OptionError, StreamError

_MAX_DEPTH = 200


def pack_metadata(metadata: object, kind: int = PartKind.METADATA) -> list[PackedPart]:
    """A part for some metadata, or no part if there is none."""
    if metadata is not None and not isinstance(metadata, Mapping):
        raise OptionError(f"metadata is a dict, not {type(metadata).__name__}")
    if not metadata:
        return []
    text = json.dumps(_plain(metadata, "metadata"), ensure_ascii=False, separators=(",", ":"))
    # Half a surrogate pair, as in a file's name that is not UTF-8, becomes JSON's escape for it.
    return [pack_part(kind, [text.encode(errors="backslashreplace")])]


def read_metadata(book: Book, kind: int = PartKind.METADATA) -> dict[str, Any]:
    """The object in a part of a book. It is empty if the book has no such part."""
    if (part := book.part(kind)) is None:
        return {}
    item = part[0]
    try:
        found = json.loads(item.decode(), parse_constant=_refuse)
    except (ValueError, RecursionError):
        found = None
    if not isinstance(found, dict):
        raise StreamError("the book's metadata is not a JSON object")
    return found


def _refuse(constant: str) -> NoReturn:
    raise ValueError(constant)


def _plain(value: Any, place: str, depth: int = 0) -> Any:
    """A value in JSON's types. What would not come back as it was is refused by its place."""
    if depth > _MAX_DEPTH:
        raise OptionError(f"metadata may be nested at most {_MAX_DEPTH} deep")
    if hasattr(value, "tolist"):  # one of numpy's arrays or numbers
        value = value.tolist()
    if isinstance(value, Mapping):
        if odd := [key for key in value if not isinstance(key, str)]:
            raise OptionError(f"the keys of {place} must be strings, unlike {odd[0]!r}")
        return {key: _plain(item, f"{place}[{key!r}]", depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, f"{place}[{at}]", depth + 1) for at, item in enumerate(value)]
    if isinstance(value, str | int | None) or (isinstance(value, float) and isfinite(value)):
        return value
    shown = repr(value) if isinstance(value, float) else f"of the type {type(value).__name__}"
    raise OptionError(f"{place} is {shown}, which JSON cannot hold; make it a string")
