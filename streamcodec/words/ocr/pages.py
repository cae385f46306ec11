"""A page of an OCR file, in that file's own units, and its words on the page that it is for."""

from collections.abc import Iterable
from math import isfinite
from typing import NamedTuple

from streamcodec.errors import StreamcodecError
from streamcodec.words.lines import Edges, Phrase, end_paragraph, line_words
from streamcodec.words.word import Word

_ROUNDING = 2  # pixels by which a stated size may be off
_SAME_SIZE = 0.01  # the share by which one in units of length may be


class OcrError(StreamcodecError):
    """An OCR file is malformed, or does not fit its page."""


class OcrLine(NamedTuple):
    phrases: list[Phrase]
    angle: int = 0


class OcrPage(NamedTuple):
    paragraphs: list[list[OcrLine]]
    size: tuple[float, float] | None  # width and height, if the file states them
    units_an_inch: float | None = None  # None for pixels

    def words(self, width: int, height: int, dpi: tuple[float, float] | None) -> list[Word]:
        """The words on a page of so many pixels."""
        across, down = self._scale(width, height, dpi)
        words: list[Word] = []
        for paragraph in self.paragraphs:
            for phrases, angle in paragraph:
                scaled = (
                    Phrase(text, (left * across, top * down, right * across, bottom * down))
                    for text, (left, top, right, bottom) in phrases
                )
                words += line_words(scaled, (width, height), angle)
            end_paragraph(words)
        return words

    def _scale(self, width: int, height: int, dpi: tuple[float, float] | None) -> tuple[float, ...]:
        page = f"a page of {width}x{height} pixels"
        if self.size is None:
            if self.units_an_inch and not dpi:
                raise OcrError(f"it measures in lengths, but states no size to fit to {page}")
            scale = (
                [each / self.units_an_inch for each in dpi] if dpi and self.units_an_inch else []
            )
            across, down = scale or (1, 1)
            edges = [each.edges for lines in self.paragraphs for line in lines for each in line[0]]
            if any(box[0] * across > width or box[1] * down > height for box in edges):
                raise OcrError(f"it has words beyond the edge of {page}")
            return across, down
        own_width, own_height = self.size
        if not self.units_an_inch:
            if max(abs(own_width - width), abs(own_height - height)) > _ROUNDING:
                raise OcrError(f"it is for {own_width:g}x{own_height:g} pixels, not for {page}")
            return 1, 1
        across, down = width / own_width, height / own_height
        if abs(across / down * (dpi[1] / dpi[0] if dpi else 1) - 1) > _SAME_SIZE:
            raise OcrError(f"its size of {own_width:g}x{own_height:g} has not the shape of {page}")
        return across, down


def numbers(texts: Iterable[str | None], what: str) -> list[float]:
    try:
        found = [float(text or "") for text in texts]
    except ValueError:
        found = []
    if not (found and all(map(isfinite, found))):
        raise OcrError(f"{what} is missing, or is not made of numbers")
    return found


def checked_edges(found: list[float], what: str) -> Edges:
    if len(found) != 4 or found[0] > found[2] or found[1] > found[3]:
        raise OcrError(f"{what} is no box: {' '.join(map('{:g}'.format, found))}")
    return found[0], found[1], found[2], found[3]


def stated_size(width: str | None, height: str | None) -> tuple[float, float] | None:
    """Some programs write no size, or zeros."""
    across, down = numbers((width or "0", height or "0"), "the page's size")
    return (across, down) if min(across, down) > 0 else None
