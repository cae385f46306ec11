"""The HTML of the reader and of the shelf. Titles and words only ever go in as text."""

import json
import re
from collections.abc import Iterable, Sequence
from html import escape
from math import ceil, log
from typing import Any, NamedTuple

from streamcodec.container.book.sizes import PageSize
from streamcodec.words.details import Details
from streamcodec_server.web_files import WEB

_SAME_SHAPE = 0.02  # pages that differ by less share one, which keeps the list short
_USUAL_SHAPE, _FLATTEST, _TALLEST = 1.41, 0.1, 10
_MAX_INLINE_DETAILS = 1500  # bytes. More would delay the first page
_COVER_BYTES = 6000
_SLOT = re.compile(r"<!-- \$(\w+) -->|\$(\w+)")


class Files(NamedTuple):
    """Files of `span` pages each. The name, or else the number from 0, replaces "{}" in the URL."""

    span: int
    url: str
    names: Sequence[str] | None = None


class Edition(NamedTuple):
    """A book as the reader needs to know it."""

    details: Details  # with a title
    shapes: list[tuple[int, float]]  # see `shape_runs`
    pictures: Files
    words: Files | None
    has_masters: bool
    legible: Sequence[int] = ()  # the bytes after which each page can be read

    @property
    def pages(self) -> int:
        return sum(count for count, _ in self.shapes)

    @property
    def long_details(self) -> bytes | None:
        """The labels and the outline, if they need a file of their own."""
        text = json.dumps(self._navigation, ensure_ascii=False, separators=(",", ":")).encode()
        return text if len(text) > _MAX_INLINE_DETAILS else None

    def reader_html(self, script: str, details_url: str, has_shelf: bool = False) -> bytes:
        """`details_url` leads to `long_details`, if there are any."""
        manifest = {
            "pages": self.pages,
            "shapes": self.shapes,
            "legible": "".join(map(_size_letter, self.legible)),
            "pictures": self.pictures._asdict(),
            "words": self.words and self.words._asdict(),
            "details": details_url if self.long_details else self._navigation,
            "language": self.details.language,
            "hasOutline": bool(self.details.outline),
            "hasMasters": self.has_masters,
            "hasShelf": has_shelf,
        }
        text = json.dumps(manifest, separators=(",", ":")).replace("<", "\\u003c")
        element = f'<script id="manifest" type="application/json">{text}</script>'
        return _filled("index.html", self.details.title, script, manifest=element)

    @property
    def _navigation(self) -> dict[str, Any]:
        return Details(labels=self.details.labels, outline=self.details.outline).as_metadata()


def shape_runs(sizes: Iterable[PageSize]) -> list[tuple[int, float]]:
    """Runs of pages: how many, and their height over their width on paper."""
    runs: list[tuple[int, float]] = []
    for width, height, dpi in sizes:
        across, down = dpi or (1, 1)
        shape = height * across / (width * down) if width else _USUAL_SHAPE
        shape = round(min(max(shape, _FLATTEST), _TALLEST), 3)
        if runs and abs(shape / runs[-1][1] - 1) < _SAME_SHAPE:
            runs[-1] = runs[-1][0] + 1, runs[-1][1]
        else:
            runs.append((1, shape))
    return runs


def shelf_html(title: str, script: str, books: Iterable[tuple[str, str, Edition]]) -> bytes:
    """Each book comes with the URL of its reader, and that of its first pages."""
    items = []
    for url, cover, edition in books:
        pages = f"{edition.pages:,} page{'s' * (edition.pages > 1)}"
        lines = filter(None, (edition.details.author, pages))
        items.append(
            f'<li><a href="{escape(url)}"><streamcodec-image src="{escape(cover)}" page="1" '
            f'max-bytes="{_COVER_BYTES}" loading="lazy" alt=""></streamcodec-image>'
            f'<b dir="auto">{escape(edition.details.title)}</b>'
            + "".join(f'<small dir="auto">{escape(line)}</small>' for line in lines)
            + "</a></li>"
        )
    return _filled("shelf.html", title, script, books="\n".join(items))


def _size_letter(size: int) -> str:
    """Each of the 64 letters from "?" on stands for 8% more bytes than the one before."""
    return chr(ord("?") + min(ceil(log(max(size / 1000, 1), 1.08)), 63))


def _filled(template: str, title: str, script: str, **markup: str) -> bytes:
    style = (WEB / "reader" / "reader.css").read_text("utf-8").partition("*/")[2]
    style = re.sub(r"\s*([{};])\s*", r"\1", style)
    slots = markup | {
        "title": escape(title),
        "script": escape(script),
        "style": f"<style>{style}</style>",
    }
    text = (WEB / "reader" / template).read_text("utf-8")
    return _SLOT.sub(lambda slot: slots[slot[1] or slot[2]], text).encode(errors="replace")
