"""ALTO: blocks of lines of strings, in pixels or in units of length."""

from xml.etree.ElementTree import Element

from streamcodec.words.lines import Phrase, quarter_turns
from streamcodec.words.ocr.pages import (
    OcrError,
    OcrLine,
    OcrPage,
    checked_edges,
    numbers,
    stated_size,
)

_UNITS_AN_INCH = {"pixel": None, "mm10": 254, "inch1200": 1200}
_BOX = "HPOS", "VPOS", "WIDTH", "HEIGHT"


def read_alto(root: Element) -> list[OcrPage]:
    """Read a tree whose tags have no namespace."""
    if (unit := (root.findtext(".//MeasurementUnit") or "pixel").strip()) not in _UNITS_AN_INCH:
        raise OcrError(f"its MeasurementUnit is {unit!r}, not one of {', '.join(_UNITS_AN_INCH)}")
    return [
        OcrPage(
            [_lines(block) for block in page.iter("TextBlock")],
            stated_size(page.get("WIDTH"), page.get("HEIGHT")),
            _UNITS_AN_INCH[unit],
        )
        for page in root.iter("Page")
    ]


def _lines(block: Element) -> list[OcrLine]:
    angle = quarter_turns(-numbers([block.get("ROTATION", "0")], "a ROTATION")[0])
    return [OcrLine(_phrases(line), angle) for line in block.iter("TextLine")]


def _phrases(line: Element) -> list[Phrase]:
    strings = [each for each in line.findall("String") if each.get("CONTENT", "").strip()]
    texts = [each.attrib["CONTENT"] for each in strings]
    if texts and (hyphen := line.find("HYP")) is not None:
        texts[-1] += hyphen.get("CONTENT", "-")
    if texts and any("HPOS" not in each.attrib for each in strings):
        return [_phrase(" ".join(texts), line)]
    return list(map(_phrase, texts, strings))


def _phrase(text: str, element: Element) -> Phrase:
    what = f"the position of a {element.tag}"
    x, y, width, height = numbers(map(element.get, _BOX), what)
    return Phrase(text, checked_edges([x, y, x + width, y + height], what))
