"""A word on a page, and the rules for its text."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple, TypeAlias

Box: TypeAlias = tuple[int, int, int, int]  # x, y, width and height, in pixels

NO_SPACE, SPACE, LINE_END, PARAGRAPH_END = "", " ", "\n", "\n\n"
MAX_WORDS = 1 << 17  # on one page

# What no word holds: controls, and white space as Unicode 15 has it.
NOT_IN_WORDS = "\0- \x7f-\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000"
_RUN = re.compile(f"[^{NOT_IN_WORDS}\ud800-\udfff]+")


class Word(NamedTuple):
    """The text of a page is `text + after` of all its words, which are in reading order."""

    text: str  # in logical order, whichever way it is written
    box: Box
    after: str = SPACE  # or nothing, as in Chinese; or the end of a line or of a paragraph
    angle: int = 0  # the clockwise turn of its line: 0, 90, 180 or 270
    rtl: bool = False  # whether its line reads from right to left


class PageWords(NamedTuple):
    """The words that a page of a file has, and what else of it no book can keep."""

    words: list[Word]
    hidden: int  # how many more the page does not show
    losses: list[str]


def runs_in(text: str) -> list[re.Match[str]]:
    """The stretches of a text that can be words."""
    return list(_RUN.finditer(text))


def plain_line(text: str) -> str:
    """Text with single spaces in place of whatever no word holds."""
    return " ".join(_RUN.findall(text))


def is_right_to_left(text: str) -> bool:
    """Whether most of a text's letters are of a script that is written from right to left."""
    classes = list(map(unicodedata.bidirectional, text))
    return classes.count("R") + classes.count("AL") > classes.count("L")


def other_order(text: str) -> str:
    """From the logical order of a right-to-left word to that from the left, or back.

    Numbers and Latin letters within it keep their own order.
    """
    runs = groupby(text, lambda char: unicodedata.bidirectional(char) in ("L", "EN", "AN"))
    return "".join(["".join(run)[:: 1 if is_kept else -1] for is_kept, run in runs][::-1])


def lines_of(words: Iterable[Word]) -> Iterator[list[Word]]:
    line: list[Word] = []
    for word in words:
        line.append(word)
        if word.after.startswith(LINE_END):
            yield line
            line = []
    if line:
        yield line


def text_of(words: Sequence[Word]) -> str:
    return "".join(word.text + word.after for word in words)
