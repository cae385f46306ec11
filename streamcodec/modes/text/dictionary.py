"""The dictionary of shapes. It knows nothing of a page, so that pages can share one.

A *shape* is a bitmap that glyphs are drawn with. Shapes that are alike form a *family*, and all
have the size of its *frame*. A family also has the *mean* of the bitmaps seen of it.
"""

from typing import NamedTuple

import numpy as np

from streamcodec.jit import Array, inline
from streamcodec.jit.records import new_record, new_records
from streamcodec.modes.text.limits import Counts

SPARE = 64  # elements after a pool's last bitmap, for whole vectors to reach into


class Family:
    """Shapes of one frame."""

    width: int
    height: int
    start: int  # of its mean
    seen: int  # bitmaps in the mean
    kept: int  # how many of its shapes can be used again
    latest: int  # of those
    rise: int  # how far the top of the frame lies above the baseline, in sixteenths
    uses: int


class Shape:
    """One bitmap of a family."""

    family: int
    start: int  # of its bitmap
    is_kept: bool  # if not, it serves one glyph, which it equals
    rank: int  # among the family's kept shapes
    previous: int  # the kept shape of the rank before
    waiting: int  # its glyphs that are not exact yet
    copies: int  # those that have turned out to equal it


class Extent:
    """How much of a dictionary's room is in use."""

    families: int
    shapes: int
    family_pixels: int
    shape_pixels: int


class Dictionary(NamedTuple):
    """Families and shapes in the order of their first use."""

    extent: Extent
    families: Array
    shapes: Array
    bitmaps: Array
    means: Array


def new_dictionary(room: Counts) -> Dictionary:
    """An empty dictionary. Its tables end with a spare row, which is read but never filled."""
    return Dictionary(
        extent=new_record(Extent),
        families=new_records(Family, room.families + 1),
        shapes=new_records(Shape, room.shapes + 1),
        bitmaps=np.zeros(room.shape_pixels + SPARE, np.int8),
        means=np.zeros(room.family_pixels + SPARE, np.int16),
    )


@inline
def add_family(dictionary: Dictionary, width: int, height: int) -> bool:
    """Open a family, if there is room for it."""
    extent = dictionary.extent
    end = extent.family_pixels + width * height
    if extent.families + 1 == len(dictionary.families) or end + SPARE > len(dictionary.means):
        return False
    family = dictionary.families[extent.families]
    family.width, family.height, family.start = width, height, extent.family_pixels
    extent.families, extent.family_pixels = extent.families + 1, end
    return True


@inline
def add_shape(dictionary: Dictionary, number: int, is_kept: bool) -> bool:
    """Add a shape to family `number`, if there is room for it. Its bitmap is still to come."""
    extent, family = dictionary.extent, dictionary.families[number]
    end = extent.shape_pixels + family.width * family.height
    if extent.shapes + 1 == len(dictionary.shapes) or end + SPARE > len(dictionary.bitmaps):
        return False
    shape = dictionary.shapes[extent.shapes]
    shape.family, shape.start, shape.is_kept = number, extent.shape_pixels, is_kept
    if is_kept:
        shape.rank, shape.previous = family.kept, family.latest
        family.kept, family.latest = family.kept + 1, extent.shapes
    extent.shapes, extent.shape_pixels = extent.shapes + 1, end
    return True


@inline
def kept_shape(dictionary: Dictionary, family: Family, rank: int) -> int:
    """The number of a family's kept shape of some rank."""
    number = family.latest
    for _ in range(family.kept - 1 - rank):
        number = dictionary.shapes[number].previous
    return number
