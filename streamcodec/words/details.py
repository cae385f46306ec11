"""A book's title, author, language, page labels and outline, as its metadata holds them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

from streamcodec.words.word import plain_line

MAX_OUTLINE_DEPTH = 32


class OutlineEntry(NamedTuple):
    title: str
    page: int | None = None  # counted from 1
    children: tuple["OutlineEntry", ...] = ()


class Details(NamedTuple):
    title: str = ""
    author: str = ""
    language: str = ""
    labels: tuple[str, ...] = ()  # one for each page, or none at all
    outline: tuple[OutlineEntry, ...] = ()

    @classmethod
    def of(cls, metadata: Mapping[str, Any], pages: int) -> Self:
        """Metadata may hold anything. What is not of the expected type counts as absent."""
        title, author, language = (_line(metadata.get(key)) for key in cls._fields[:3])
        labels = metadata.get("labels")
        labels = labels if isinstance(labels, list) and len(labels) == pages else ()
        outline = _outline(metadata.get("outline"), pages, MAX_OUTLINE_DEPTH)
        return cls(title, author, language, tuple(map(_line, labels)), outline)

    def as_metadata(self) -> dict[str, Any]:
        values = *self[:3], list(self.labels), _listed(self.outline)
        return {key: value for key, value in zip(self._fields, values, strict=True) if value}


def joined(parts: Sequence[tuple[Details, int]]) -> tuple[Details, list[str]]:
    """The details of a book of several parts, given with their pages; and where those disagree."""
    labels: list[str] = []
    outline: list[OutlineEntry] = []
    for details, pages in parts:
        outline += _later(details.outline, len(labels))
        labels += details.labels or map(str, range(len(labels) + 1, len(labels) + pages + 1))
    stated = [
        list(dict.fromkeys(filter(None, (each[field] for each, _ in parts)))) for field in range(3)
    ]
    title, author, language = (str(values[0]) if values else "" for values in stated)
    has_labels = any(details.labels for details, _ in parts)
    differing = [name for name, values in zip(Details._fields, stated, strict=False) if values[1:]]
    return Details(title, author, language, tuple(labels) * has_labels, tuple(outline)), differing


def _later(outline: tuple[OutlineEntry, ...], pages: int) -> tuple[OutlineEntry, ...]:
    return tuple(
        OutlineEntry(title, page and page + pages, _later(children, pages))
        for title, page, children in outline
    )


def _line(value: object) -> str:
    return plain_line(value) if isinstance(value, str) else ""


def _outline(entries: object, pages: int, levels: int) -> tuple[OutlineEntry, ...]:
    if not (levels and isinstance(entries, list)):
        return ()
    return tuple(
        OutlineEntry(
            _line(entry.get("title")),
            _page(entry.get("page"), pages),
            _outline(entry.get("children"), pages, levels - 1),
        )
        for entry in entries
        if isinstance(entry, dict)
    )


def _page(value: Any, pages: int) -> int | None:
    is_page = type(value) in (int, float) and 1 <= value <= pages and value % 1 == 0
    return int(value) if is_page else None


def _listed(outline: tuple[OutlineEntry, ...]) -> list[dict[str, Any]]:
    return [
        {"title": title, "page": page} | ({"children": _listed(children)} if children else {})
        for title, page, children in outline
    ]
