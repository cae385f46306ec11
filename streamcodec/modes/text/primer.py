"""A primer: shapes that the pages of a book have in common, and that a tile may start from.

It is coded as level 0 of a page of its own, one long line of specimens. The tile's page goes on
with the dictionary that this has filled, and with all that the pixel model has learned.
"""

from typing import NamedTuple

import numpy as np

from streamcodec.errors import StreamError
from streamcodec.jit import Array
from streamcodec.modes.text.dictionary import Dictionary, new_dictionary
from streamcodec.modes.text.limits import Counts
from streamcodec.modes.text.page import Page, new_page
from streamcodec.modes.text.walk import FAULTS, encode_level, walk_level

_WIDTH, _HEIGHT = 1 << 24, 1024  # of its page
_BASELINE = _HEIGHT // 2


class Primer(NamedTuple):
    """What an encoder has chosen to share."""

    widths: Array  # of each family's frame
    heights: Array
    rises: Array  # of the top of each frame above the baseline
    family_of: Array  # each shape, in order
    bitmaps: Array

    @property
    def counts(self) -> Counts:
        shapes, pixels, areas = len(self.family_of), len(self.bitmaps), self.widths * self.heights
        return Counts(shapes, shapes, len(areas), pixels, pixels, int(areas.sum()))


class Loans(NamedTuple):
    """What each glyph of a page takes from a primer: a family and a shape, or else -1."""

    primer: Primer
    families: Array
    shapes: Array
    is_copy: Array  # of that shape
    lefts: Array  # of that family's frame
    tops: Array


def encode_primer(primer: Primer, page: Page) -> tuple[bytes, Page]:
    """Enter a primer in the first rows of a page's dictionary. Return its code, and the page."""
    specimens = _filled(primer, page.dictionary)
    return encode_level(specimens, False), _handed_over(specimens, page)


def primer_size(primer: Primer) -> int:
    """The bytes of a primer's code."""
    return len(encode_level(_filled(primer, new_dictionary(primer.counts)), False))


def _filled(primer: Primer, dictionary: Dictionary) -> Page:
    counts, family_of = primer.counts, primer.family_of
    families, shapes = dictionary.families[: counts.families], dictionary.shapes[: counts.shapes]
    families["width"], families["height"] = primer.widths, primer.heights
    shapes["family"], shapes["is_kept"] = family_of, True
    dictionary.bitmaps[: counts.shape_pixels] = primer.bitmaps
    specimens = _specimens(counts, dictionary)
    glyphs, widths = specimens.glyphs, primer.widths[family_of]
    glyphs["shape"], glyphs["left"] = np.arange(counts.shapes), np.cumsum(widths) - widths
    glyphs["top"] = _BASELINE - primer.rises[family_of]
    glyphs["opens_line"][0], glyphs["baseline"][0] = 1, _BASELINE
    return specimens


class PrimerDecoder:
    """Decodes a primer of `size` bytes as they arrive, for a tile with the counts `own`."""

    def __init__(self, counts: Counts, size: int, own: Counts) -> None:
        self._specimens = _specimens(counts, new_dictionary(counts.plus(own)))
        self._size, self._own, self._data = size, own, bytearray()

    def feed(self, more: bytes, ends_payload: bool) -> bytes | None:
        """Take the payload's next bytes. Once the primer is whole, return those that follow it."""
        self._data += more
        if len(self._data) < self._size:
            if ends_payload:
                raise StreamError("level 0 of a tile ends within its primer")
            return None
        code = np.frombuffer(self._data, np.uint8)[: self._size]
        walk_level(self._specimens, False, code, True, True)
        if fault := self._specimens.cursor.fault:
            raise StreamError(f"a tile {FAULTS[fault]}")
        return bytes(self._data[self._size :])

    def page(self, width: int, height: int) -> Page:
        """The tile's page, once the primer is whole."""
        page = new_page(width, height, self._own, self._specimens.dictionary)
        return _handed_over(self._specimens, page)


def _specimens(counts: Counts, dictionary: Dictionary) -> Page:
    return new_page(_WIDTH, _HEIGHT, counts, dictionary)


def _handed_over(specimens: Page, page: Page) -> Page:
    """Each shape's specimen counts as a copy that has been seen, so no other is expected."""
    shapes = page.dictionary.shapes[: page.dictionary.extent.shapes]
    shapes["waiting"], shapes["copies"] = 0, 1
    return page._replace(pixels=specimens.pixels)
