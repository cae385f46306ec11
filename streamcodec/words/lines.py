"""From the pieces of text that a source has in a line to the words of that line."""

import re
from collections.abc import Iterable, Iterator
from math import isfinite
from typing import NamedTuple, TypeAlias

from streamcodec.words.word import (
    LINE_END,
    NO_SPACE,
    PARAGRAPH_END,
    SPACE,
    Box,
    Word,
    is_right_to_left,
    runs_in,
)

Edges: TypeAlias = tuple[float, float, float, float]  # left, top, right and bottom, in pixels

# Chinese and Japanese, with their punctuation. They put no spaces between words.
_UNSPACED = re.compile(
    "[\u2e80-\u30ff\u3400-\u9fff\uf900-\ufaff\uff01-\uff9f\U00020000-\U0003ffff]"
)


class Phrase(NamedTuple):
    """Text with one box. It is usually one word."""

    text: str
    edges: Edges


def is_unspaced(one: str, other: str) -> bool:
    """Whether two pieces of text follow each other without a space."""
    return bool(_UNSPACED.match(one[-1]) and _UNSPACED.match(other))


def line_words(phrases: Iterable[Phrase], size: tuple[int, int], angle: int = 0) -> list[Word]:
    """The words of a line that lie on a page of this width and height."""
    phrases = list(phrases)
    rtl = is_right_to_left("".join(phrase.text for phrase in phrases))
    words: list[Word] = []
    for text, edges in (part for phrase in phrases for part in _divided(phrase, angle, rtl)):
        if box := _on_page(edges, *size):
            if words:
                after = NO_SPACE if is_unspaced(words[-1].text, text) else SPACE
                words[-1] = words[-1]._replace(after=after)
            words.append(Word(text, box, LINE_END, angle, rtl))
    return words


def end_paragraph(words: list[Word]) -> None:
    if words:
        words[-1] = words[-1]._replace(after=PARAGRAPH_END)


def quarter_turns(degrees: float) -> int:
    """The nearest of a word's four angles."""
    return round(degrees / 90) % 4 * 90 if isfinite(degrees) else 0


def _divided(phrase: Phrase, angle: int, rtl: bool) -> Iterator[Phrase]:
    """Each word gets the share of the box that it has of the characters."""
    text, axis = phrase.text.strip(), angle // 90 % 2
    start, end = phrase.edges[axis], phrase.edges[axis + 2]
    if rtl != (angle >= 180):
        start, end = end, start
    for run in runs_in(text):
        low, high = sorted(start + (end - start) * place / len(text) for place in run.span())
        left, top, right, bottom = phrase.edges
        yield Phrase(run[0], (left, low, right, high) if axis else (low, top, high, bottom))


def _on_page(edges: Edges, width: int, height: int) -> Box | None:
    """A word counts as on the page if its middle is."""
    left, top, right, bottom = edges
    if not (0 <= left + right <= 2 * width and 0 <= top + bottom <= 2 * height):
        return None
    x, y = min(max(round(left), 0), width - 1), min(max(round(top), 0), height - 1)
    return x, y, max(min(round(right), width) - x, 1), max(min(round(bottom), height) - y, 1)
