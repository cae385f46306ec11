"""PAGE: regions in a stated reading order, with polygons and text at any depth."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from streamcodec.words.lines import Edges, Phrase, quarter_turns
from streamcodec.words.ocr.pages import OcrError, OcrLine, OcrPage, numbers, stated_size

_DEEPEST_GROUP = 64


def read_page_xml(root: Element) -> list[OcrPage]:
    """Read a tree whose tags have no namespace."""
    return [
        OcrPage(
            [_lines(region) for region in _in_reading_order(page)],
            stated_size(page.get("imageWidth"), page.get("imageHeight")),
        )
        for page in root.iter("Page")
    ]


def _in_reading_order(page: Element) -> list[Element]:
    """The text regions. Those that the order does not name come last."""
    by_id = {each.get("id"): each for each in page.iter() if each.tag.endswith("Region")}
    named = (name for order in page.findall("ReadingOrder") for name in _named(order, 0))
    roots = [*(by_id[name] for name in named if name in by_id), page]
    return list(dict.fromkeys(region for root in roots for region in root.iter("TextRegion")))


def _named(group: Element, depth: int) -> Iterator[str]:
    if depth > _DEEPEST_GROUP:
        raise OcrError(f"its ReadingOrder is nested more than {_DEEPEST_GROUP} deep")
    for member in sorted(group, key=_index):
        yield from _named(member, depth + 1)
        yield member.get("regionRef", "")


def _index(element: Element) -> float:
    return numbers([element.get("index", "0")], "an index")[0]


def _lines(region: Element) -> list[OcrLine]:
    angle = quarter_turns(-numbers([region.get("orientation", "0")], "an orientation")[0])
    if lines := [
        OcrLine(found, angle) for line in region.findall("TextLine") if (found := _phrases(line))
    ]:
        return lines
    if region.find("TextRegion") is not None or not (rows := _text(region).splitlines()):
        return []
    left, top, right, bottom = _edges(region)
    step = (bottom - top) / len(rows)
    return [
        OcrLine([Phrase(text, (left, top + step * number, right, top + step * (number + 1)))])
        for number, text in enumerate(rows)
    ]


def _phrases(line: Element) -> list[Phrase]:
    parts = list(filter(_text, line.findall("Word"))) or list(filter(_text, [line]))
    return [Phrase(_text(part), _edges(part)) for part in parts]


def _text(element: Element) -> str:
    best = min(element.findall("TextEquiv"), key=_index, default=None)
    return (
        "" if best is None else (best.findtext("Unicode") or best.findtext("PlainText", "")).strip()
    )


def _edges(element: Element) -> Edges:
    what, listed = f"the Coords of a {element.tag}", list[str | None]()
    for coords in element.findall("Coords"):
        listed += coords.get("points", "").replace(",", " ").split()
        listed += [point.get(axis) for point in coords.findall("Point") for axis in "xy"]
    if len(found := numbers(listed, what)) % 2:
        raise OcrError(f"{what} has half a point")
    return min(found[::2]), min(found[1::2]), max(found[::2]), max(found[1::2])
