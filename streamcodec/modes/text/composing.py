"""From a layout to the page and the dictionary that an encoder's walk codes."""

from typing import NamedTuple

import numpy as np

from streamcodec.jit import Array
from streamcodec.modes.text.dictionary import new_dictionary
from streamcodec.modes.text.finding.components import FINE, paint
from streamcodec.modes.text.finding.layout import Layout, by_first_use
from streamcodec.modes.text.limits import MOST_KEPT, Counts
from streamcodec.modes.text.page import Page, new_page
from streamcodec.modes.text.primer import Loans, Primer


class Span(NamedTuple):
    """Along one axis, where each glyph's frame begins, and how long each family's is."""

    starts: Array
    sides: Array


def compose(layout: Layout, loans: Loans | None = None) -> tuple[Counts, Page] | None:
    """Fill in a page, unless it would be over the limits. Room is left for a primer that lends."""
    ink, loans = layout.ink, loans or _no_loans(len(layout.glyphs))
    glyphs, primer, lent = ink.components[layout.glyphs], loans.primer, loans.primer.counts
    own, unrelated = np.flatnonzero(loans.shapes < 0), np.flatnonzero(loans.families < 0)
    own_shapes, first_uses = by_first_use(layout.exemplars[own])
    shape_of, first_uses = loans.shapes.copy(), own[first_uses]
    shape_of[own], is_kept = lent.shapes + own_shapes, np.bincount(own_shapes) > 1
    parts = _split(layout.families[first_uses], is_kept)[shape_of[unrelated] - lent.shapes]
    own_families, founders = by_first_use(parts)
    is_kept[shape_of[unrelated[founders]] - lent.shapes] = True
    family_of, lefts, tops = loans.families.copy(), loans.lefts.copy(), loans.tops.copy()
    family_of[unrelated], each, count = (
        lent.families + own_families,
        glyphs[unrelated],
        len(founders),
    )
    lefts[unrelated], widths = align(
        each["left"], each["width"], each["centre_x"], own_families, count
    )
    tops[unrelated], heights = align(
        each["top"], each["height"], each["centre_y"], own_families, count
    )
    pitches = np.concatenate([primer.widths, widths])[family_of]
    areas = pitches * np.concatenate([primer.heights, heights])[family_of]
    groups = areas, areas[first_uses], widths * heights
    counts = Counts(*map(len, groups), *(int(group.sum()) for group in groups))
    kept = np.bincount(np.concatenate([primer.family_of, family_of[first_uses[is_kept]]]))
    if counts.excess(ink.width * ink.height) or kept.max(initial=0) > MOST_KEPT:
        return None

    dictionary = new_dictionary(counts.plus(lent))
    families, shapes = dictionary.families[lent.families : -1], dictionary.shapes[lent.shapes : -1]
    families["width"], families["height"] = widths, heights
    shapes["family"], shapes["is_kept"] = family_of[first_uses], is_kept
    page = new_page(ink.width, ink.height, counts, dictionary)
    page.glyphs["shape"], page.glyphs["left"], page.glyphs["top"] = shape_of, lefts, tops
    page.glyphs["is_copy"] = loans.is_copy
    page.glyphs["is_copy"][own] = layout.bitmaps[own] == layout.bitmaps[layout.exemplars[own]]
    _set_lines(page.glyphs, glyphs, layout)

    corners, exemplars = tops * pitches + lefts, layout.exemplars[first_uses]
    pools = (exemplars, dictionary.bitmaps[lent.shape_pixels :]), (slice(None), page.exact)
    for chosen, pool in pools:
        origins = np.cumsum(areas[chosen]) - areas[chosen] - corners[chosen]
        paint(ink, layout.glyphs[chosen], origins, pitches[chosen], pool)
    return counts, page


def _no_loans(glyphs: int) -> Loans:
    return Loans(Primer(*np.zeros((5, 0), np.int64)), *np.full((5, glyphs), -1))


def _split(families: Array, is_kept: Array) -> Array:
    """The family of each shape, after those with too many kept shapes have been divided."""
    kept = np.flatnonzero(is_kept)
    kept = kept[np.argsort(families[kept], kind="stable")]
    ranks = np.zeros(len(families), np.int64)
    ranks[kept] = np.arange(len(kept)) - np.searchsorted(families[kept], families[kept])
    parts: Array = ranks // (MOST_KEPT - 1)  # a founder is kept too
    return np.asarray(families + (parts << 32))


def align(starts: Array, sides: Array, centres: Array, family_of: Array, families: int) -> Span:
    """Frames that hold each family's glyphs with their centres of mass together."""
    # Centres are rounded about the family's commonest fraction, so that few fall between.
    votes = np.bincount(family_of * FINE + centres % FINE, minlength=families * FINE)
    apart = (np.arange(FINE) - np.arange(FINE)[:, None] + FINE // 2) % FINE - FINE // 2
    fractions = (votes.reshape(-1, FINE) @ apart**2).argmin(1)
    anchors = (centres - fractions[family_of] + FINE // 2) // FINE
    before, after = np.full((2, families), -1)
    np.maximum.at(before, family_of, anchors)
    np.maximum.at(after, family_of, sides - anchors)
    return Span(starts + anchors - before[family_of], before + after)


def _set_lines(glyphs: Array, components: Array, layout: Layout) -> None:
    openers = np.flatnonzero(np.diff(layout.lines, prepend=-1))
    lengths = np.diff(openers, append=len(glyphs))
    glyphs["opens_line"][openers] = 1
    # The clearance holds a line back until any that nearly touches it from below has come too.
    tops = np.minimum.reduceat(components["top"], openers) - layout.size // 4
    glyphs["line_top"][openers] = np.maximum(tops, 0)
    firsts = components[openers[:, None] + np.arange(7) % lengths[:, None]]
    glyphs["baseline"][openers] = np.median(firsts["top"] + firsts["height"], axis=1)
