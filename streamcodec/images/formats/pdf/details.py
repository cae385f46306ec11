"""What a PDF says of itself: its title, author, language, page labels and outline."""

import re
from contextlib import closing
from ctypes import create_string_buffer
from html import unescape
from typing import Any

import pypdfium2 as pdfium
from pypdfium2 import raw

from streamcodec.images.content import Content, as_file
from streamcodec.images.formats.pdf.document import PdfFile
from streamcodec.images.formats.pdf.library import decoded, one_page_file
from streamcodec.images.formats.pdf.syntax import PdfStream
from streamcodec.images.formats.pdf.text import address
from streamcodec.words.details import MAX_OUTLINE_DEPTH, Details, OutlineEntry
from streamcodec.words.word import plain_line

_UNKEPT_ENTRIES = {
    ("Names", "EmbeddedFiles"): "attached files",
    ("Names", "JavaScript"): "scripts",
    ("StructTreeRoot",): "structure tags",
}
_MAX_OUTLINE_ENTRIES = 100_000


def read_details(content: Content, file: PdfFile) -> tuple[Details, list[str]]:
    """With the names of what else the file holds beside its pages."""
    losses = [name for path, name in _UNKEPT_ENTRIES.items() if file.catalog_entry(*path)]
    xmp = file.catalog_entry("Metadata")
    xmp = decoded(xmp).decode(errors="ignore") if isinstance(xmp, PdfStream) else ""
    with closing(pdfium.PdfDocument(as_file(content))) as document:
        title = _text(raw.FPDF_GetMetaText, document, b"Title") or _in_xmp(xmp, "title")
        author = _text(raw.FPDF_GetMetaText, document, b"Author") or _in_xmp(xmp, "creator")
        for key in "Subject", "Keywords":
            losses += [key.lower()] * bool(_text(raw.FPDF_GetMetaText, document, key.encode()))
        pages = range(file.page_count if file.catalog_entry("PageLabels") else 0)
        labels = tuple(_text(raw.FPDF_GetPageLabel, document, page) for page in pages)
        outline = _OutlineReader(document, losses).entries(None, MAX_OUTLINE_DEPTH)
    if all(label == str(number) for number, label in enumerate(labels, 1)):
        labels = ()
    return Details(title, author, _string(file.catalog_entry("Lang")), labels, outline), losses


class _OutlineReader:
    def __init__(self, document: Any, losses: list[str]) -> None:
        self._document, self._losses, self._seen = document, losses, set[int]()

    def entries(self, parent: Any, levels: int) -> tuple[OutlineEntry, ...]:
        found = []
        mark = raw.FPDFBookmark_GetFirstChild(self._document, parent)
        while mark and address(mark) not in self._seen:  # a damaged outline may go in circles
            if not levels or len(self._seen) == _MAX_OUTLINE_ENTRIES:
                self._losses.append("deepest or last outline entries")
                break
            self._seen.add(address(mark))
            title = _text(raw.FPDFBookmark_GetTitle, mark)
            found.append(OutlineEntry(title, self._page(mark), self.entries(mark, levels - 1)))
            mark = raw.FPDFBookmark_GetNextSibling(self._document, mark)
        return tuple(found)

    def _page(self, mark: Any) -> int | None:
        action = raw.FPDFBookmark_GetAction(mark)
        if action and raw.FPDFAction_GetType(action) != raw.PDFACTION_GOTO:
            self._losses.append("outline's links to other files")
            return None
        place = raw.FPDFBookmark_GetDest(self._document, mark)
        index = raw.FPDFDest_GetDestPageIndex(self._document, place) if place else -1
        return index + 1 if 0 <= index < len(self._document) else None


def _text(function: Any, *arguments: Any) -> str:
    """Call one of the functions of PDFium that fill a buffer with UTF-16."""
    buffer = create_string_buffer(function(*arguments, None, 0))
    function(*arguments, buffer, len(buffer))
    return plain_line(buffer.raw.decode("utf-16-le", "ignore"))


def _string(stated: Any) -> str:
    """Have PDFium undo a string's escapes and encoding, as a heading in a file of its own."""
    if not isinstance(stated, bytes):
        return ""
    file = one_page_file({}, [], {"Outlines": {"First": {"Title": stated}}})
    with closing(pdfium.PdfDocument(file)) as document:
        return _text(raw.FPDFBookmark_GetTitle, raw.FPDFBookmark_GetFirstChild(document, None))


def _in_xmp(xmp: str, name: str) -> str:
    """The first title, or all creators."""
    field = xmp.partition(f"<dc:{name}")[2].partition(f"</dc:{name}>")[0]
    items = re.findall(r"<rdf:li[^<>]*>([^<]*)", field)
    return plain_line(unescape("; ".join(items[:1] if name == "title" else items)))
