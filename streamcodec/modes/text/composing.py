"""From a layout to the page and the dictionary that an encoder's walk codes."""

from typing import NamedTuple

import numpy as np

from streamcodec.kernels import Array
from streamcodec.modes.text.analysis.components import FINE, paint
from streamcodec.modes.text.analysis.layout import Layout, by_first_use
from streamcodec.modes.text.dictionary import new_dictionary
from streamcodec.modes.text.leeway import add_leeway
from streamcodec.modes.text.limits import MAX_KEPT, Totals
from streamcodec.modes.text.page import TextPage, new_page
from streamcodec.modes.text.shared_dictionary import SharedDictionary, SharedReferences


class BoxAxis(NamedTuple):
    """Along one axis, where each glyph's box begins, and the length of each class's box."""

    starts: Array
    sides: Array


def compose(
    layout: Layout, references: SharedReferences | None = None, leeway: Array | None = None
) -> tuple[Totals, TextPage] | None:
    """Fill in a page, unless it would be over the limits. Room is left for the shared symbols."""
    ink, references = layout.ink, references or _no_references(len(layout.glyphs))
    glyphs, shared, given = (
        ink.components[layout.glyphs],
        references.shared,
        references.shared.totals,
    )
    own, unrelated = np.flatnonzero(references.symbols < 0), np.flatnonzero(references.classes < 0)
    own_symbols, first_uses = by_first_use(layout.exemplars[own])
    symbol_of, first_uses = references.symbols.copy(), own[first_uses]
    symbol_of[own], is_kept = given.symbols + own_symbols, np.bincount(own_symbols) > 1
    parts = _divide(layout.classes[first_uses], is_kept)[symbol_of[unrelated] - given.symbols]
    own_classes, prototypes = by_first_use(parts)
    is_kept[symbol_of[unrelated[prototypes]] - given.symbols] = True
    class_of, lefts, tops = (
        references.classes.copy(),
        references.lefts.copy(),
        references.tops.copy(),
    )
    class_of[unrelated], each, count = (
        given.classes + own_classes,
        glyphs[unrelated],
        len(prototypes),
    )
    lefts[unrelated], widths = align(
        each["left"], each["width"], each["centre_x"], own_classes, count
    )
    tops[unrelated], heights = align(
        each["top"], each["height"], each["centre_y"], own_classes, count
    )
    pitches = np.concatenate([shared.widths, widths])[class_of]
    areas = pitches * np.concatenate([shared.heights, heights])[class_of]
    groups = areas, areas[first_uses], widths * heights
    totals = Totals(*map(len, groups), *(int(group.sum()) for group in groups))
    kept = np.bincount(np.concatenate([shared.class_of, class_of[first_uses[is_kept]]]))
    if totals.excess(ink.width * ink.height) or kept.max(initial=0) > MAX_KEPT:
        return None

    dictionary = new_dictionary(totals.plus(given))
    classes, symbols = (
        dictionary.classes[given.classes : -1],
        dictionary.symbols[given.symbols : -1],
    )
    classes["width"], classes["height"] = widths, heights
    symbols["class_number"], symbols["is_kept"] = class_of[first_uses], is_kept
    page = new_page(ink.width, ink.height, totals, dictionary)
    page.glyphs["symbol"], page.glyphs["left"], page.glyphs["top"] = symbol_of, lefts, tops
    page.glyphs["is_copy"] = references.is_copy
    page.glyphs["is_copy"][own] = layout.bitmaps[own] == layout.bitmaps[layout.exemplars[own]]
    _set_lines(page.glyphs, glyphs, layout)

    corners, exemplars = tops * pitches + lefts, layout.exemplars[first_uses]
    atlases = (exemplars, dictionary.bitmaps[given.symbol_pixels :]), (slice(None), page.exact)
    for chosen, atlas in atlases:
        origins = np.cumsum(areas[chosen]) - areas[chosen] - corners[chosen]
        paint(ink, layout.glyphs[chosen], origins, pitches[chosen], atlas)
        if leeway is not None:
            add_leeway(leeway, np.stack([lefts, tops, pitches, areas // pitches], 1)[chosen], atlas)
    return totals, page


def _no_references(glyphs: int) -> SharedReferences:
    return SharedReferences(
        SharedDictionary(*np.zeros((5, 0), np.int64)), *np.full((5, glyphs), -1)
    )


def _divide(classes: Array, is_kept: Array) -> Array:
    """The class of each symbol, after those with too many kept symbols have been divided."""
    kept = np.flatnonzero(is_kept)
    kept = kept[np.argsort(classes[kept], kind="stable")]
    ranks = np.zeros(len(classes), np.int64)
    ranks[kept] = np.arange(len(kept)) - np.searchsorted(classes[kept], classes[kept])
    parts: Array = ranks // (MAX_KEPT - 1)  # a prototype is kept too
    return np.asarray(classes + (parts << 32))


def align(starts: Array, sides: Array, centres: Array, class_of: Array, classes: int) -> BoxAxis:
    """Boxes that hold each class's glyphs with their centres of mass together."""
    # Centres are rounded about the class's commonest fraction, so that few fall between.
    votes = np.bincount(class_of * FINE + centres % FINE, minlength=classes * FINE)
    apart = (np.arange(FINE) - np.arange(FINE)[:, None] + FINE // 2) % FINE - FINE // 2
    fractions = (votes.reshape(-1, FINE) @ apart**2).argmin(1)
    anchors = (centres - fractions[class_of] + FINE // 2) // FINE
    before, after = np.full((2, classes), -1)
    np.maximum.at(before, class_of, anchors)
    np.maximum.at(after, class_of, sides - anchors)
    return BoxAxis(starts + anchors - before[class_of], before + after)


def _set_lines(glyphs: Array, components: Array, layout: Layout) -> None:
    openers = np.flatnonzero(np.diff(layout.lines, prepend=-1))
    lengths = np.diff(openers, append=len(glyphs))
    glyphs["opens_line"][openers] = 1
    # The clearance holds a line back until any that nearly touches it from below has come too.
    tops = np.minimum.reduceat(components["top"], openers) - layout.size // 4
    glyphs["line_top"][openers] = np.maximum(tops, 0)
    firsts = components[openers[:, None] + np.arange(7) % lengths[:, None]]
    glyphs["baseline"][openers] = np.median(firsts["top"] + firsts["height"], axis=1)
