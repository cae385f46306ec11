"""The shared dictionary: symbols that the pages of a book have in common.

It is coded as level 0 of a page of its own, which holds its symbols in one long line. The tile's
page then goes on with the same dictionary, and with all that the pixel model has learned.
"""

from typing import NamedTuple

import numpy as np

from streamcodec.entropy.payload import PayloadBuffer
from streamcodec.errors import StreamError
from streamcodec.kernels import Array
from streamcodec.modes.text.dictionary import Dictionary, new_dictionary
from streamcodec.modes.text.limits import Totals
from streamcodec.modes.text.page import TextPage, new_page
from streamcodec.modes.text.walk import decode_level, encode_level

_WIDTH, _HEIGHT = 1 << 24, 1024  # of its page
_BASELINE = _HEIGHT // 2


class SharedDictionary(NamedTuple):
    """What an encoder has chosen to share."""

    widths: Array  # of each class's box
    heights: Array
    ascents: Array  # of the top of each box above the baseline
    class_of: Array  # the class of each symbol
    bitmaps: Array

    @property
    def totals(self) -> Totals:
        symbols, pixels, areas = len(self.class_of), len(self.bitmaps), self.widths * self.heights
        return Totals(symbols, symbols, len(areas), pixels, pixels, int(areas.sum()))


class SharedReferences(NamedTuple):
    """The shared class and symbol that each glyph of a page refers to, or -1 for none."""

    shared: SharedDictionary
    classes: Array
    symbols: Array
    is_copy: Array  # of that symbol
    lefts: Array  # of that class's box
    tops: Array


def encode_shared(shared: SharedDictionary, page: TextPage) -> tuple[bytes, TextPage]:
    """Put the shared symbols first in a page's dictionary. Return their code, and the page."""
    symbol_page = _filled(shared, page.dictionary)
    return encode_level(symbol_page, False), _continue_from(symbol_page, page)


def coded_size(shared: SharedDictionary) -> int:
    """The bytes of a shared dictionary's code."""
    return len(encode_level(_filled(shared, new_dictionary(shared.totals)), False))


def _filled(shared: SharedDictionary, dictionary: Dictionary) -> TextPage:
    totals, class_of = shared.totals, shared.class_of
    classes, symbols = dictionary.classes[: totals.classes], dictionary.symbols[: totals.symbols]
    classes["width"], classes["height"] = shared.widths, shared.heights
    symbols["class_number"], symbols["is_kept"] = class_of, True
    dictionary.bitmaps[: totals.symbol_pixels] = shared.bitmaps
    symbol_page = _symbol_page(totals, dictionary)
    glyphs, widths = symbol_page.glyphs, shared.widths[class_of]
    glyphs["symbol"], glyphs["left"] = np.arange(totals.symbols), np.cumsum(widths) - widths
    glyphs["top"] = _BASELINE - shared.ascents[class_of]
    glyphs["opens_line"][0], glyphs["baseline"][0] = 1, _BASELINE
    return symbol_page


class SharedDictionaryDecoder:
    """Decodes a shared dictionary of `size` bytes, for a tile whose own totals are `own`."""

    def __init__(self, totals: Totals, size: int, own: Totals) -> None:
        self._symbol_page = _symbol_page(totals, new_dictionary(totals.plus(own)))
        self._size, self._own, self._buffer = size, own, PayloadBuffer()

    def feed(self, more: bytes, ends_payload: bool) -> bytes | None:
        """Take the payload's next bytes. Once the dictionary is whole, return those after it."""
        self._buffer.append(more)
        if self._buffer.size < self._size:
            if ends_payload:
                raise StreamError("level 0 of a tile ends within its shared dictionary")
            return None
        data = self._buffer.received
        decode_level(self._symbol_page, False, data[: self._size], True, True)
        return data[self._size :].tobytes()

    def page(self, width: int, height: int) -> TextPage:
        """The tile's page, once the shared dictionary is whole."""
        page = new_page(width, height, self._own, self._symbol_page.dictionary)
        return _continue_from(self._symbol_page, page)


def _symbol_page(totals: Totals, dictionary: Dictionary) -> TextPage:
    return new_page(_WIDTH, _HEIGHT, totals, dictionary)


def _continue_from(symbol_page: TextPage, page: TextPage) -> TextPage:
    """Each shared symbol counts as a copy that has been seen, so no other is expected."""
    symbols = page.dictionary.symbols[: page.dictionary.used.symbols]
    symbols["remaining"], symbols["copies"] = 0, 1
    return page._replace(pixels=symbol_page.pixels)
