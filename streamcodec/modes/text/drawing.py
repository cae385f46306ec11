"""Which glyphs a picture shows, and drawing them."""

import numpy as np

from streamcodec.images import Picture
from streamcodec.kernels import Array, Array1, inline, kernel
from streamcodec.modes.text.dictionary import Dictionary
from streamcodec.modes.text.page import Glyph, TextPage


def whole_lines(page: TextPage) -> Array:
    """Amid level 0, the glyphs of the lines that have ended and lie above the one under way."""
    glyphs = page.glyphs[: page.cursor.line]
    classes = page.dictionary.classes[page.dictionary.symbols["class_number"][glyphs["symbol"]]]
    lines = np.cumsum(glyphs["opens_line"])
    is_late = glyphs["top"] + classes["height"] > page.cursor.line_top
    return np.flatnonzero(~np.isin(lines, lines[is_late]))


def draw_glyphs(
    page: TextPage, shown: Array, exact: int, picture: Picture, white_ink: bool
) -> None:
    """Add the ink of some glyphs to a picture. Those before number `exact` are drawn exactly."""
    pitch, size = picture.strides[0], (page.height - 1) * picture.strides[0] + page.width
    flat = np.lib.stride_tricks.as_strided(picture.view(np.int8), (size,), (1,))
    _draw(
        page.glyphs, page.exact, page.dictionary, shown, exact, flat, pitch, page.width, white_ink
    )


@kernel
def _draw(
    glyphs: Array1[Glyph],
    atlas: Array1[np.int8],
    dictionary: Dictionary,
    shown: Array1[np.int64],
    exact: int,
    picture: Array1[np.int8],
    pitch: int,
    width: int,
    white_ink: bool,
) -> None:
    height = (len(picture) - width) // pitch + 1
    for number in shown:
        glyph = glyphs[number]
        symbol = dictionary.symbols[glyph.symbol]
        symbol_class = dictionary.classes[symbol.class_number]
        is_own = number < exact and not glyph.is_copy
        bitmap = atlas[glyph.start :] if is_own else dictionary.bitmaps[symbol.start :]
        left, right = max(glyph.left, 0), min(glyph.left + symbol_class.width, width)
        for y in range(max(glyph.top, 0), min(glyph.top + symbol_class.height, height)):
            start = (y - glyph.top) * symbol_class.width + left - glyph.left
            _stamp(bitmap, start, picture, y * pitch + left, right - left, 1 - white_ink)


@inline
def _stamp(bitmap: Array, start: int, picture: Array, place: int, length: int, paper: int) -> None:
    for x in range(length):
        picture[place + x] = (picture[place + x] ^ paper | bitmap[start + x]) ^ paper
