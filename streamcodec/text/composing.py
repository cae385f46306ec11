"""From a layout to the page and the dictionary that an encoder's walk codes."""

from typing import NamedTuple

import numpy as np

from streamcodec.jit import Array
from streamcodec.text.dictionary import new_dictionary
from streamcodec.text.finding.components import FINE, paint
from streamcodec.text.finding.layout import Layout, by_first_use
from streamcodec.text.limits import MOST_KEPT, Counts
from streamcodec.text.page import Page, new_page


class _Span(NamedTuple):
    """Along one axis, where each glyph's frame begins, and how long each family's is."""

    starts: Array
    sides: Array


def compose(layout: Layout) -> tuple[Counts, Page] | None:
    """Fill in a page, unless it would be over the limits."""
    ink = layout.ink
    glyphs = ink.components[layout.glyphs]
    shape_of, first_uses = by_first_use(layout.exemplars)
    is_kept = np.bincount(shape_of) > 1
    family_of, founders = by_first_use(_split(layout.families[first_uses], is_kept)[shape_of])
    is_kept[shape_of[founders]] = True
    across = _align(glyphs["left"], glyphs["width"], glyphs["centre_x"], family_of, len(founders))
    down = _align(glyphs["top"], glyphs["height"], glyphs["centre_y"], family_of, len(founders))
    areas = (across.sides * down.sides)[family_of]
    groups = areas, areas[first_uses], areas[founders]
    counts = Counts(*map(len, groups), *(int(group.sum()) for group in groups))
    if counts.excess(ink.width * ink.height):
        return None

    dictionary = new_dictionary(counts)
    families, shapes = dictionary.families[:-1], dictionary.shapes[:-1]
    families["width"], families["height"] = across.sides, down.sides
    shapes["family"], shapes["is_kept"] = family_of[first_uses], is_kept
    page = new_page(ink.width, ink.height, counts, dictionary)
    page.glyphs["shape"] = shape_of
    page.glyphs["left"], page.glyphs["top"] = across.starts, down.starts
    page.glyphs["is_copy"] = layout.bitmaps == layout.bitmaps[layout.exemplars]
    _set_lines(page.glyphs, glyphs, layout)

    pitches = across.sides[family_of]
    corners = down.starts * pitches + across.starts
    exemplars = layout.exemplars[first_uses]
    for chosen, pool in ((exemplars, dictionary.bitmaps), (slice(None), page.exact)):
        origins = np.cumsum(areas[chosen]) - areas[chosen] - corners[chosen]
        paint(ink, layout.glyphs[chosen], origins, pitches[chosen], pool)
    return counts, page


def _split(families: Array, is_kept: Array) -> Array:
    """The family of each shape, after those with too many kept shapes have been divided."""
    kept = np.flatnonzero(is_kept)
    kept = kept[np.argsort(families[kept], kind="stable")]
    ranks = np.zeros(len(families), np.int64)
    ranks[kept] = np.arange(len(kept)) - np.searchsorted(families[kept], families[kept])
    parts: Array = ranks // (MOST_KEPT - 1)  # a founder is kept too
    return np.asarray(families + (parts << 32))


def _align(starts: Array, sides: Array, centres: Array, family_of: Array, families: int) -> _Span:
    """Frames that hold each family's glyphs with their centres of mass together."""
    # Centres are rounded about the family's commonest fraction, so that few fall between.
    votes = np.bincount(family_of * FINE + centres % FINE, minlength=families * FINE)
    apart = (np.arange(FINE) - np.arange(FINE)[:, None] + FINE // 2) % FINE - FINE // 2
    fractions = (votes.reshape(-1, FINE) @ apart**2).argmin(1)
    anchors = (centres - fractions[family_of] + FINE // 2) // FINE
    before, after = np.full((2, families), -1)
    np.maximum.at(before, family_of, anchors)
    np.maximum.at(after, family_of, sides - anchors)
    return _Span(starts + anchors - before[family_of], before + after)


def _set_lines(glyphs: Array, components: Array, layout: Layout) -> None:
    openers = np.flatnonzero(np.diff(layout.lines, prepend=-1))
    lengths = np.diff(openers, append=len(glyphs))
    glyphs["opens_line"][openers] = 1
    # The clearance holds a line back until any that nearly touches it from below has come too.
    tops = np.minimum.reduceat(components["top"], openers) - layout.size // 4
    glyphs["line_top"][openers] = np.maximum(tops, 0)
    firsts = components[openers[:, None] + np.arange(7) % lengths[:, None]]
    glyphs["baseline"][openers] = np.median(firsts["top"] + firsts["height"], axis=1)
