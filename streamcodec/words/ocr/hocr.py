"""hOCR: HTML whose classes name pages, lines and words, and whose titles give their boxes."""

import re
from html.parser import HTMLParser
from typing import NamedTuple

from streamcodec.words.lines import Edges, Phrase, quarter_turns
from streamcodec.words.ocr.pages import OcrError, OcrLine, OcrPage, checked_edges, numbers

_KINDS = {
    "ocr_page": "page",
    **dict.fromkeys(("ocr_par", "ocr_carea", "ocrx_block"), "paragraph"),
    **dict.fromkeys(("ocr_line", "ocrx_line", "ocr_header", "ocr_footer"), "line"),
    **dict.fromkeys(("ocr_caption", "ocr_textfloat"), "line"),
    **dict.fromkeys(("ocrx_word", "ocr_word"), "word"),
}
_OTHER_READINGS = ("lstm_choices", "timestep")  # how the ids of Tesseract's begin
_QUOTED = re.compile(r'"[^"]*"')


class _Element(NamedTuple):
    tag: str
    kind: str | None
    properties: dict[str, list[str]]
    text: list[str]

    @property
    def edges(self) -> Edges:
        what = f"the bbox of a {self.kind}"
        return checked_edges(numbers(self.properties.get("bbox", ()), what), what)


class _HocrParser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.pages: list[OcrPage] = []
        self.open: list[_Element] = []
        self._paragraphs: list[list[OcrLine]] = [[]]
        self._phrases: list[Phrase] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        kind = next(filter(None, map(_KINDS.get, given.get("class", "").split())), None)
        if tag in ("del", "script", "style") or given.get("id", "").startswith(_OTHER_READINGS):
            kind = "ignored"
        listed = map(str.split, _QUOTED.sub("", given.get("title", "")).split(";"))
        properties = {each[0]: each[1:] for each in listed if each}
        self.open.append(_Element(tag, kind, properties, []))

    def handle_data(self, data: str) -> None:
        if owner := next((each for each in reversed(self.open) if each.kind), None):
            # White space between the elements of a word's characters is only layout.
            is_layout = owner.kind == "word" and data.isspace()
            owner.text.append("" if is_layout else data)

    def handle_endtag(self, tag: str) -> None:
        if all(each.tag != tag for each in self.open):
            return
        while True:  # HTML may leave some end tags out
            self._close(closed := self.open.pop())
            if closed.tag == tag:
                return

    def _close(self, element: _Element) -> None:
        text = "".join(element.text).strip()
        if element.kind in (None, "ignored"):
            return
        if text and (element.kind == "word" or (element.kind == "line" and not self._phrases)):
            self._phrases.append(Phrase(text, element.edges))
        if element.kind != "word" and self._phrases:
            # hOCR's angles go against the clock.
            angle = numbers(element.properties.get("textangle", ["0"]), "a textangle")[0]
            self._paragraphs[-1].append(OcrLine(self._phrases, quarter_turns(-angle)))
            self._phrases = []
        if element.kind == "paragraph":
            self._paragraphs.append([])
        elif element.kind == "page":
            width, height = element.edges[2:] if "bbox" in element.properties else (0, 0)
            self.pages.append(
                OcrPage(self._paragraphs, (width, height) if width and height else None)
            )
            self._paragraphs = [[]]


def read_hocr(text: str) -> list[OcrPage]:
    parser = _HocrParser()
    try:
        parser.feed(text)
        parser.close()
    except AssertionError as error:  # which is how the parser refuses a declaration
        raise OcrError(f"its HTML is malformed: {error}") from None
    if any(each.kind == "page" for each in parser.open):
        raise OcrError(f"it ends in the middle of page {len(parser.pages) + 1}")
    return parser.pages
