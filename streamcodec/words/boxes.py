"""The boxes of a page's words, each predicted from the text and from the boxes before it."""

from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import NamedTuple

from streamcodec.errors import StreamError
from streamcodec.words.word import LINE_END, Box, Word

MAX_EDGE = 1 << 24
_MISFIT = "the boxes of a page do not fit its words"
_MAX_ONES, _ESCAPE_BITS = 12, 32
_FRACTION = 16  # an advance is kept in these parts of a pixel
_SHORT, _DESCENDING = frozenset("acegmnopqrsuvwxyz.,:;-"), frozenset("gjpqy,;()")


class _Field(IntEnum):
    """Each has a Golomb code of its own."""

    DIRECTION, LINE_START, LINE_FOOT, GAP, LENGTH, FOOT, HEAD = range(7)


class _Span(NamedTuple):
    """A box as its line sees it: `start` and `end` in reading order, and `head` above `foot`."""

    start: int
    end: int
    head: int
    foot: int


# Takes a field, its prediction and its value, which a reader ignores. Returns the value.
_Code = Callable[[_Field, int, int], int]


def pack_boxes(words: Sequence[Word]) -> bytes:
    bits, rates = [], _Rates()

    def write(field: _Field, prediction: int, value: int) -> int:
        error, shift = value - _clamped(prediction, MAX_EDGE), rates.shift(field)
        folded = 2 * error if error >= 0 else -2 * error - 1
        if (ones := folded >> shift) < _MAX_ONES:
            bits.append("1" * ones + f"{folded % (1 << shift):0{shift + 1}b}")
        else:
            bits.append("1" * _MAX_ONES + f"{folded:0{_ESCAPE_BITS}b}")
        rates.update(field, folded)
        return value

    _walk(words, write)
    text = "".join(bits)
    return (int(text or "0", 2) << -len(text) % 8).to_bytes(-(-len(text) // 8))


def read_boxes(data: bytes, words: Sequence[Word]) -> list[Word]:
    """The words, with the boxes and directions that `data` has for them."""
    if len(data) > len(words) * len(_Field) * (_MAX_ONES + _ESCAPE_BITS) // 8:
        raise StreamError(_MISFIT)
    bits, place, rates = "".join(map("{:08b}".format, data)), 0, _Rates()

    def read(field: _Field, prediction: int, _: int) -> int:
        nonlocal place
        if (zero := bits.find("0", place, place + _MAX_ONES)) < 0:
            start, size, high = place + _MAX_ONES, _ESCAPE_BITS, 0
        else:
            start, size, high = zero + 1, rates.shift(field), zero - place
        if (place := start + size) > len(bits):
            raise StreamError(_MISFIT)
        folded = high << size | int(bits[start:place] or "0", 2)
        rates.update(field, folded)
        return _clamped(prediction, MAX_EDGE) + (-(folded + 1) // 2 if folded % 2 else folded // 2)

    found = _walk(words, read)
    if len(bits) - place >= 8 or "1" in bits[place:]:
        raise StreamError(_MISFIT)
    return found


class _Rates:
    """Eight times the recent size of each field's errors, which chooses its Golomb code."""

    def __init__(self) -> None:
        self._sums = [0, 512, 512, 128, 256, 32, 64]

    def shift(self, field: _Field) -> int:
        return (self._sums[field] >> 4).bit_length()

    def update(self, field: _Field, folded: int) -> None:
        # One outlier must not make the next ten values dear.
        self._sums[field] += min(folded, 4 << self.shift(field), MAX_EDGE)
        self._sums[field] -= self._sums[field] >> 3


class _Advances:
    """How far each character moves the pen, as the words so far suggest."""

    def __init__(self) -> None:
        self._usual, self._own = 0, dict[str, int]()

    def predict(self, text: str) -> int:
        return sum(self._usual + self._own.get(char, 0) for char in text) // _FRACTION

    def update(self, text: str, error: int) -> None:
        step = error * _FRACTION // len(text)
        if not self._usual:
            self._usual = step
            return
        step = _clamped(step, most := self._usual // 2)
        self._usual = min(self._usual + step // 8, MAX_EDGE)
        for char in set(text):
            self._own[char] = _clamped(self._own.get(char, 0) + step // 2, most)


def _walk(words: Sequence[Word], code: _Code) -> list[Word]:
    """The one walk of the writer and the reader."""
    placed, advances, is_first = [], _Advances(), True
    direction = line_start = line_base = pitch = gap = end = base = descent = 0
    heights = [0, 0]  # above the base line: of the latest tall word, and of the latest short one
    for word in words:
        if is_first:
            direction = code(_Field.DIRECTION, direction, word.angle // 90 + 4 * word.rtl)
            if not 0 <= direction < 8:
                raise StreamError(_MISFIT)
        own = _span(word.box, direction)
        descends, is_short = not _DESCENDING.isdisjoint(word.text), _SHORT.issuperset(word.text)
        drop = descent if descends else 0
        if is_first:
            start = line_start = code(_Field.LINE_START, line_start, own.start)
            foot = code(_Field.LINE_FOOT, line_base + pitch + drop, own.foot)
            base = foot - drop
            pitch, line_base = base - line_base, base
        else:
            gap = code(_Field.GAP, gap, own.start - end)
            start, foot = end + gap, code(_Field.FOOT, base + drop, own.foot)
            base, descent = (base, foot - base) if descends else (foot, descent)
        predicted = advances.predict(word.text)
        end = start + code(_Field.LENGTH, predicted, own.end - start)
        head = code(_Field.HEAD, base - heights[is_short], own.head)
        box = x, y, width, height = _box(_Span(start, end, head, foot), direction)
        if min(x, y, width - 1, height - 1) < 0 or max(x + width, y + height) > MAX_EDGE:
            raise StreamError(_MISFIT)
        advances.update(word.text, end - start - predicted)
        heights[is_short], is_first = base - head, word.after.startswith(LINE_END)
        placed.append(word._replace(box=box, angle=direction % 4 * 90, rtl=direction >= 4))
    return placed


def _clamped(value: int, most: int) -> int:
    return max(-most, min(value, most))


def _span(box: Box, direction: int) -> _Span:
    x, y, width, height = box
    start, end, head, foot = x, x + width, y, y + height
    for _ in range(direction % 4):
        start, end, head, foot = head, foot, -end, -start
    return _Span(-end, -start, head, foot) if direction >= 4 else _Span(start, end, head, foot)


def _box(span: _Span, direction: int) -> Box:
    start, end, head, foot = span
    left, right, top, bottom = (-end, -start, head, foot) if direction >= 4 else span
    for _ in range(direction % 4):
        left, right, top, bottom = -bottom, -top, left, right
    return left, top, right - left, bottom - top
