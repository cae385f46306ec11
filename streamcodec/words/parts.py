"""The two parts that hold a book's words. The text is apart, so that a search fetches no boxes."""

import operator
import re
from collections.abc import Iterable, Iterator

from streamcodec.container.book import Book
from streamcodec.container.book.head import PartKind
from streamcodec.container.book.parts import PackedPart, pack_part
from streamcodec.errors import LimitError, OptionError, StreamError
from streamcodec.words.boxes import MAX_EDGE, pack_boxes, read_boxes
from streamcodec.words.details import Details
from streamcodec.words.word import (
    LINE_END,
    MAX_WORDS,
    NO_SPACE,
    NOT_IN_WORDS,
    PARAGRAPH_END,
    SPACE,
    Word,
    lines_of,
    runs_in,
    text_of,
)

_JOINT = "\x1f"  # stands between two words that have no space between them
_WORD = re.compile(f"([^{NOT_IN_WORDS}]+)(\n\n|[\n {_JOINT}])")


class BookText:
    """Gathers a book's details, and the words of one page after another as their bytes."""

    def __init__(self, pages: Iterable[Iterable[Word]] = ()) -> None:
        self.details = Details()
        self._texts: list[bytes] = []
        self._boxes: list[bytes] = []
        for page in pages:
            self.add(page)

    def __len__(self) -> int:
        return len(self._texts)

    def add(self, page: Iterable[Word]) -> None:
        try:
            words = _checked(list(page))
        except (TypeError, ValueError, AttributeError) as error:
            raise OptionError(f"the words of page {len(self) + 1}: {error}") from None
        text = "".join(word.text + (word.after or _JOINT) for word in words)
        self._texts.append(text.removesuffix(PARAGRAPH_END).encode())
        self._boxes.append(pack_boxes(words))

    def contents(self) -> list[str]:
        """The names of what has been gathered."""
        return ["words"] * any(self._texts) + list(self.details.as_metadata())

    def word_parts(self) -> Iterator[PackedPart]:
        if any(self._texts):
            yield pack_part(PartKind.WORDS, self._texts)
            yield pack_part(PartKind.BOXES, self._boxes)


def has_words(book: Book) -> bool:
    return book.part(PartKind.WORDS) is not None


def read_text(book: Book, index: int) -> str:
    """The text of a page, counted from 0."""
    return text_of(_unplaced(book, index))


def read_words(book: Book, index: int) -> list[Word]:
    """The words of a page, counted from 0."""
    words = _unplaced(book, index)
    return read_boxes(_item(book, PartKind.BOXES, index), words) if words else []


def _unplaced(book: Book, index: int) -> list[Word]:
    if not has_words(book) or not (item := _item(book, PartKind.WORDS, index)):
        return []
    try:
        text = item.decode() + PARAGRAPH_END
    except UnicodeDecodeError:
        raise StreamError("the book has text that is not UTF-8") from None
    words: list[Word] = []
    place = 0
    while place < len(text):
        if not (found := _WORD.match(text, place)):
            raise StreamError("the text of a page has an empty word or a control character")
        if len(words) == MAX_WORDS:
            raise LimitError(f"a page has more than {MAX_WORDS:,} words")
        words.append(Word(found[1], (0, 0, 0, 0), NO_SPACE if found[2] == _JOINT else found[2]))
        place = found.end()
    return words


def _item(book: Book, kind: PartKind, index: int) -> bytes:
    if (part := book.part(kind)) is None or len(part) != book.pages:
        raise StreamError("the book's words do not fit its pages")
    return part[index]


def _checked(words: list[Word]) -> list[Word]:
    """A caller's words as they will be read back."""
    if len(words) > MAX_WORDS:
        raise ValueError(f"there are {len(words):,}, and the most is {MAX_WORDS:,}")
    checked = []
    for text, box, after, angle, rtl in (Word(*word) for word in words):
        if [run[0] for run in runs_in(text)] != [text]:
            raise ValueError(f"{text!r} is empty, or has white space or a control character")
        x, y, width, height = map(operator.index, box)
        if min(x, y, width - 1, height - 1) < 0 or max(x + width, y + height) > MAX_EDGE:
            raise ValueError(f"{text!r} has the box {box}, which is empty or off the page")
        if after not in (NO_SPACE, SPACE, LINE_END, PARAGRAPH_END):
            raise ValueError(f"a space or a line's end may come after a word, but not {after!r}")
        if angle not in (0, 90, 180, 270):
            raise ValueError(f"an angle is 0, 90, 180 or 270, not {angle!r}")
        checked.append(Word(text, (x, y, width, height), after, int(angle), bool(rtl)))
    for line in lines_of(checked):
        if len({(word.angle, word.rtl) for word in line}) > 1:
            raise ValueError(f"the line of {line[0].text!r} has words of different directions")
    return [*checked[:-1], checked[-1]._replace(after=PARAGRAPH_END)] if checked else []
