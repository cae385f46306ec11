"""Makes the shared dictionary of a chapter, and finds what each of its pages can take from it.

A shared symbol is a real glyph of one of the pages, which then need not code it again. So the
dictionary costs the book little. What bounds its size is that a reader of one page has to fetch it.
"""

import numpy as np

from streamcodec.books.selection import choose_symbols
from streamcodec.books.symbol_pool import SymbolPool
from streamcodec.kernels import Array
from streamcodec.modes.text.analysis.layout import Layout, by_first_use
from streamcodec.modes.text.analysis.substitution import find_exemplars
from streamcodec.modes.text.shared_dictionary import SharedDictionary, SharedReferences, coded_size

_TRIES, _NEAR = 4, 0.96  # to bring the dictionary's size so near to its limit
_FIRST_GUESS = 7.0  # rough cost for each byte


class DictionaryBuilder:
    """Builds a shared `dictionary` of at most `max_bytes`. It is None if none fits."""

    def __init__(self, pool: SymbolPool, max_bytes: float) -> None:
        self._pool = pool
        self.dictionary: SharedDictionary | None = None
        max_cost, ascents, tried = _FIRST_GUESS * max_bytes, pool.ascents(), 0
        for _ in range(_TRIES):
            symbols, spent = choose_symbols(pool, max_cost)
            if len(symbols) in (0, tried):
                break
            numbers, openers = by_first_use(pool.class_of[symbols])
            classes = pool.class_of[symbols[openers]]
            sides = pool.across.sides[classes], pool.down.sides[classes]
            pixels = np.concatenate([pool.boxed(symbol) for symbol in symbols])
            dictionary, tried = (
                SharedDictionary(*sides, ascents[classes], numbers, pixels),
                len(symbols),
            )
            if (size := coded_size(dictionary)) <= max_bytes:
                self.dictionary, self._symbols = dictionary, symbols
                self._number_of = np.full(pool.classes, -1)
                self._number_of[classes] = np.arange(len(classes))
                if size >= _NEAR * max_bytes:
                    break
            max_cost = spent * (1 + _NEAR) / 2 * max_bytes / size

    def references_of(self, page: int) -> tuple[Layout, SharedReferences]:
        """A page's layout in the chapter's classes, and its references to shared symbols."""
        assert self.dictionary
        layout, pool, given = self._pool.layouts[page], self._pool, len(self._symbols)
        is_own = pool.page_of == page
        glyphs, bitmaps = pool.glyphs[is_own], pool.bitmaps[is_own]
        places, firsts = by_first_use(np.concatenate([self._symbols, bitmaps]))
        known, places = np.concatenate([self._symbols, bitmaps])[firsts], places[given:]
        repeats, costs = np.bincount(places, minlength=len(known)), pool.costs[known]
        # No more symbols in level 0 than the page has alone, so that it is legible no later.
        most = pool.costs[bitmaps[np.unique(layout.exemplars)]].sum()
        chosen = np.arange(len(known))
        if (excess := costs[given:].sum() - most) > 0:
            each, classes = pool.distinct[known], pool.class_of[known]
            chosen = find_exemplars(each, pool.atlas, classes, repeats, given)
            chosen = _largest_clusters(chosen, costs, excess)
        chosen = chosen[places]
        is_referenced, classes = chosen < given, pool.class_of[bitmaps]
        references = SharedReferences(
            self.dictionary,
            classes=self._number_of[classes],
            symbols=np.where(is_referenced, chosen, -1),
            is_copy=chosen == places,
            lefts=glyphs["left"] + pool.across.starts[bitmaps],
            tops=glyphs["top"] + pool.down.starts[bitmaps],
        )
        exemplars = np.where(is_referenced, np.arange(len(glyphs)), firsts[chosen] - given)
        return layout._replace(bitmaps=bitmaps, classes=classes, exemplars=exemplars), references


def _largest_clusters(exemplars: Array, costs: Array, enough: float) -> Array:
    """Keep the clusters that postpone `enough` cost. Other bitmaps stand for themselves.

    Naming its cluster adds to a glyph's bytes, and most of all in a small cluster.
    """
    own = np.arange(len(exemplars))
    postponed = np.bincount(exemplars, costs * (exemplars != own), len(own))
    order = np.argsort(-postponed, kind="stable")
    kept = order[: np.searchsorted(np.cumsum(postponed[order]), enough) + 1]
    return np.where(np.isin(exemplars, kept), exemplars, own)
