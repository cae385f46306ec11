"""The dictionary of symbols. It knows nothing of a page, so that pages can share one.

A *symbol* is a bitmap that glyphs are drawn with. Symbols that are alike form a *symbol class*,
whose first symbol is its *prototype*. All have the size of the class's box. A class also keeps the
*mean* of its bitmaps so far. Bitmaps lie one after another in a flat array, an *atlas*.
"""

from typing import NamedTuple

import numpy as np

from streamcodec.kernels import Array1, inline
from streamcodec.kernels.records import new_record, new_records
from streamcodec.modes.text.limits import Totals

PADDING = 64  # elements after an atlas's last bitmap, for whole vectors to reach into


class SymbolClass:
    """Symbols that are alike, and have one size."""

    width: int
    height: int
    start: int  # of its mean
    seen: int  # bitmaps in the mean
    kept: int  # how many of its symbols can be used again
    latest: int  # of those
    ascent: int  # how far the top of the box lies above the baseline, in sixteenths
    uses: int


class Symbol:
    """One bitmap of a class."""

    class_number: int
    start: int  # of its bitmap
    is_kept: bool  # if not, it serves one glyph, which it equals
    rank: int  # among the class's kept symbols
    previous: int  # the kept symbol of the rank before
    remaining: int  # its glyphs that are not exact yet
    copies: int  # those that have turned out to equal it


class DictionarySize:
    """How much of a dictionary's room is in use."""

    classes: int
    symbols: int
    class_pixels: int
    symbol_pixels: int


class Dictionary(NamedTuple):
    """Classes and symbols in the order of their first use."""

    used: DictionarySize
    classes: Array1[SymbolClass]
    symbols: Array1[Symbol]
    bitmaps: Array1[np.int8]
    means: Array1[np.int16]


def new_dictionary(capacity: Totals) -> Dictionary:
    """An empty dictionary. Its tables end with a spare row, which is read but never filled."""
    return Dictionary(
        used=new_record(DictionarySize),
        classes=new_records(SymbolClass, capacity.classes + 1),
        symbols=new_records(Symbol, capacity.symbols + 1),
        bitmaps=np.zeros(capacity.symbol_pixels + PADDING, np.int8),
        means=np.zeros(capacity.class_pixels + PADDING, np.int16),
    )


@inline
def add_class(dictionary: Dictionary, width: int, height: int) -> bool:
    """Start a class, if there is room for it."""
    used = dictionary.used
    end = used.class_pixels + width * height
    if used.classes + 1 == len(dictionary.classes) or end + PADDING > len(dictionary.means):
        return False
    symbol_class = dictionary.classes[used.classes]
    symbol_class.width, symbol_class.height, symbol_class.start = width, height, used.class_pixels
    used.classes, used.class_pixels = used.classes + 1, end
    return True


@inline
def add_symbol(dictionary: Dictionary, number: int, is_kept: bool) -> bool:
    """Add a symbol to class `number`, if there is room for it. Its bitmap is still to come."""
    used, symbol_class = dictionary.used, dictionary.classes[number]
    end = used.symbol_pixels + symbol_class.width * symbol_class.height
    if used.symbols + 1 == len(dictionary.symbols) or end + PADDING > len(dictionary.bitmaps):
        return False
    symbol = dictionary.symbols[used.symbols]
    symbol.class_number, symbol.start, symbol.is_kept = number, used.symbol_pixels, is_kept
    if is_kept:
        symbol.rank, symbol.previous = symbol_class.kept, symbol_class.latest
        symbol_class.kept, symbol_class.latest = symbol_class.kept + 1, used.symbols
    used.symbols, used.symbol_pixels = used.symbols + 1, end
    return True


@inline
def kept_symbol(dictionary: Dictionary, symbol_class: SymbolClass, rank: int) -> int:
    """The number of a class's kept symbol of some rank."""
    number = symbol_class.latest
    for _ in range(symbol_class.kept - 1 - rank):
        number = dictionary.symbols[number].previous
    return number
