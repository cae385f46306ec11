"""A page: its glyphs, each a shape at a place, and all that the walks keep while they code it."""

from typing import NamedTuple

import numpy as np

from streamcodec.entropy.range_coder import Coder
from streamcodec.jit import Array
from streamcodec.jit.records import new_record, new_records
from streamcodec.modes.text.dictionary import SPARE, Dictionary
from streamcodec.modes.text.limits import Counts
from streamcodec.modes.text.numbers import NumberModel, new_number_model
from streamcodec.modes.text.pixels import PixelModel, new_pixel_model


class Glyph:
    """A shape's frame on the page."""

    shape: int
    left: int
    top: int
    start: int  # of its exact bitmap
    is_copy: int  # 1 if its shape is its exact bitmap
    opens_line: int
    line_top: int  # no ink of its line, or of a later one, lies above this row
    baseline: int


class Draft:
    """The numbers of the glyph that is being coded. They count only once all are there."""

    opens_line: int
    line_top: int
    baseline: int
    history: int
    name: int  # 0 for a new family, and else one more than its number
    family: int
    width: int
    height: int
    novelty: int
    rank: int
    left: int
    top: int


class Cursor:
    """How far a level has come."""

    glyph: int  # those before it are done
    in_bitmap: bool
    fault: int
    pixels: int  # in the frames so far
    line: int  # the glyph that opened the latest line
    line_top: int
    indent: int  # where that line began
    baseline: int  # as followed along it, in sixteenths
    right: int  # of the latest frame
    gap: int  # before it
    history: int  # the names of the line's latest two families, in 16 bits each


class Page(NamedTuple):
    """An encoder fills in glyphs, shapes and bitmaps beforehand. A decoder's walk does it."""

    width: int
    height: int
    glyphs: Array
    exact: Array  # the glyphs' bitmaps
    dictionary: Dictionary
    cursor: Cursor
    draft: Draft
    coder: Coder
    numbers: NumberModel
    pixels: PixelModel


def new_page(width: int, height: int, counts: Counts, dictionary: Dictionary) -> Page:
    """A page with room for so many glyphs, which takes its shapes from `dictionary`."""
    return Page(
        width=width,
        height=height,
        glyphs=new_records(Glyph, counts.glyphs),
        exact=np.zeros(counts.glyph_pixels + SPARE, np.int8),
        dictionary=dictionary,
        cursor=new_record(Cursor),
        draft=new_record(Draft),
        coder=new_record(Coder),
        numbers=new_number_model(),
        pixels=new_pixel_model(),
    )
