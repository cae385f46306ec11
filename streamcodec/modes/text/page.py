"""A page: its glyphs, each a symbol at a place, and all that the walks keep while they code it."""

from typing import NamedTuple

import numpy as np

from streamcodec.entropy.range_coder import Coder, new_coder
from streamcodec.kernels import Array1
from streamcodec.kernels.records import new_record, new_records
from streamcodec.modes.text.dictionary import PADDING, Dictionary
from streamcodec.modes.text.limits import Totals
from streamcodec.modes.text.numbers import NumberModel, new_number_model
from streamcodec.modes.text.pixels import PixelModel, new_pixel_model


class Glyph:
    """A symbol's box on the page."""

    symbol: int
    left: int
    top: int
    start: int  # of its exact bitmap
    is_copy: int  # 1 if its symbol is its exact bitmap
    opens_line: int
    line_top: int  # no ink of its line, or of a later one, lies above this row
    baseline: int


class PendingGlyph:
    """The numbers of the glyph that is being coded. They count only once all are there."""

    opens_line: int
    line_top: int
    baseline: int
    history: int
    class_id: int  # 0 for a new class, and else one more than its number
    class_number: int
    width: int
    height: int
    symbol_kind: int
    rank: int
    left: int
    top: int


class TextCursor:
    """How far a level has come."""

    glyph: int  # those before it are done
    in_bitmap: bool
    fault: int
    pixels: int  # in the boxes so far
    line: int  # the glyph that opened the latest line
    line_top: int
    indent: int  # where that line began
    baseline: int  # as followed along it, in sixteenths
    right: int  # of the latest box
    gap: int  # before it
    history: int  # the IDs of the line's latest two classes, in 16 bits each


class TextPage(NamedTuple):
    """An encoder fills in glyphs, symbols and bitmaps beforehand. A decoder's walk does it."""

    width: int
    height: int
    glyphs: Array1[Glyph]
    exact: Array1[np.int8]  # the glyphs' bitmaps
    dictionary: Dictionary
    cursor: TextCursor
    pending: PendingGlyph
    coder: Coder
    numbers: NumberModel
    pixels: PixelModel


def new_page(width: int, height: int, totals: Totals, dictionary: Dictionary) -> TextPage:
    """A page with room for so many glyphs, which takes its symbols from `dictionary`."""
    return TextPage(
        width=width,
        height=height,
        glyphs=new_records(Glyph, totals.glyphs),
        exact=np.zeros(totals.glyph_pixels + PADDING, np.int8),
        dictionary=dictionary,
        cursor=new_record(TextCursor),
        pending=new_record(PendingGlyph),
        coder=new_coder(encoding=False),
        numbers=new_number_model(),
        pixels=new_pixel_model(),
    )
