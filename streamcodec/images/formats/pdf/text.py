"""A page's characters as PDFium lists them, gathered into words and lines."""

from collections.abc import Iterator
from contextlib import closing
from ctypes import c_void_p, cast
from functools import reduce
from itertools import groupby
from math import atan2, degrees
from typing import Any, NamedTuple

from pypdfium2 import PdfMatrix, raw

from streamcodec.images.formats.pdf.geometry import Raster, Rectangle
from streamcodec.words.lines import Phrase, end_paragraph, is_unspaced, line_words, quarter_turns
from streamcodec.words.word import Word, is_right_to_left, other_order, runs_in

# Distances, in heights of a line. PDFium guesses at spaces too, and its hint needs less of a gap.
_SPACE, _HINTED_SPACE, _SAME_LINE, _PARAGRAPH = 0.3, 0.02, 0.35, 0.8
_LINE_END_HYPHENS = (0x02, 0xFFFE)  # what PDFium has in their place
_UNKNOWN = (0, 0xFFFD, 0xFFFF)


class Character(NamedTuple):
    text: str
    area: Rectangle  # in the view
    angle: int
    owner: int  # the address of its text object


class PdfWord(NamedTuple):
    characters: list[Character]

    @property
    def area(self) -> Rectangle:
        return reduce(Rectangle.union, (each.area for each in self.characters))

    @property
    def angle(self) -> int:
        return self.characters[0].angle

    @property
    def text(self) -> str:
        """In logical order. A file may draw the letters of Hebrew or Arabic in either."""
        texts = [each.text for each in self.characters]
        starts = [_upright(each).left for each in self.characters if is_right_to_left(each.text)]
        if starts and starts[0] < starts[-1]:
            texts = [other_order("".join(texts))]
        return "".join(texts).encode("utf-16", "surrogatepass").decode("utf-16", "ignore")


def address(handle: Any) -> int:
    return cast(handle, c_void_p).value or 0


def find_words(page: Any, to_view: Any) -> tuple[list[PdfWord], bool]:
    """All words, seen or not, and whether some characters have no Unicode value."""
    words: list[PdfWord] = []
    space, has_unknown = -1.0, False  # the gap that would part the next character from its word
    with closing(page.get_textpage()) as text:
        for index in range(text.count_chars()):
            code = raw.FPDFText_GetUnicode(text, index)
            code = ord("-") if code in _LINE_END_HYPHENS else code
            if raw.FPDFText_IsGenerated(text, index) == 1:
                space = min(space, _HINTED_SPACE)
            elif code in _UNKNOWN or code > 0x10FFFF:
                has_unknown = True
            elif not (0xD800 <= code < 0xE000 or runs_in(chr(code))):
                space = -1
            else:
                character = _character(text, index, chr(code), to_view)
                if space < 0 or _are_apart(words[-1].characters[-1], character, space):
                    words.append(PdfWord([]))
                words[-1].characters.append(character)
                space = _SPACE
    return words, has_unknown


def placed_words(words: list[PdfWord], raster: Raster) -> list[Word]:
    """The words in lines and paragraphs, with their boxes in a raster's pixels."""
    placed: list[Word] = []
    above, to_pixels = None, raster.from_view
    for line in _lines(words):
        own = reduce(Rectangle.union, map(_upright, line))
        if above and not above.top < own.top < above.bottom + _PARAGRAPH * own.height:
            end_paragraph(placed)
        phrases = (Phrase(word.text, word.area.transformed(to_pixels)) for word in _in_order(line))
        placed += line_words(phrases, (raster.width, raster.height), line[0].angle)
        above = own
    end_paragraph(placed)
    return placed


def _character(text: Any, index: int, letter: str, to_view: Any) -> Character:
    box, stated = raw.FS_RECTF(), raw.FS_MATRIX()
    raw.FPDFText_GetLooseCharBox(text, index, box)
    raw.FPDFText_GetMatrix(text, index, stated)
    area = Rectangle(box.left, box.bottom, box.right, box.top).transformed(to_view)
    # The way up tells the angle, since some programs mirror text that runs from right to left.
    _, _, across, down, _, _ = PdfMatrix.from_raw(stated).multiply(to_view).get()
    angle = quarter_turns(degrees(atan2(across, -down)))
    return Character(letter, area, angle, address(raw.FPDFText_GetTextObject(text, index)))


def _upright(item: Character | PdfWord) -> Rectangle:
    """Its area, on a page that is turned until it stands upright."""
    left, top, right, bottom = item.area
    for _ in range(item.angle // 90):
        left, top, right, bottom = top, -right, bottom, -left
    return Rectangle(left, top, right, bottom)


def _gap(one: Character | PdfWord, other: Character | PdfWord) -> float | None:
    """The distance along their line in heights of it, or None if they are in different lines."""
    first, second = _upright(one), _upright(other)
    shared = first.intersection(second)
    if one.angle != other.angle or shared.height < _SAME_LINE * min(first.height, second.height):
        return None
    return -shared.width / max(first.height, second.height, 1e-6)


def _are_apart(one: Character, other: Character, space: float) -> bool:
    if one.owner != other.owner and is_unspaced(one.text, other.text):
        return True
    return (gap := _gap(one, other)) is None or gap > space


def _lines(words: list[PdfWord]) -> Iterator[list[PdfWord]]:
    line: list[PdfWord] = []
    for word in words:
        if line and _gap(line[-1], word) is None:
            yield line
            line = []
        line.append(word)
    if line:
        yield line


def _in_order(line: list[PdfWord]) -> list[PdfWord]:
    """A line that is mostly Hebrew or Arabic is read from the right, whatever the file's order."""
    if not is_right_to_left("".join(word.text for word in line)):
        return line
    ordered: list[PdfWord] = []
    from_right = sorted(line, key=lambda word: -_upright(word).left)
    for is_latin, run in groupby(from_right, lambda word: _is_left_to_right(word.text)):
        ordered += list(run)[:: -1 if is_latin else 1]
    return ordered


def _is_left_to_right(text: str) -> bool:
    return any(map(str.isalpha, text)) and not is_right_to_left(text)
