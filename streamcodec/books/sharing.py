"""Makes the primer of a chapter, and finds what each of its pages can take from it.

A shape of the primer is a real glyph of one of the pages, which then need not code it again. So
a primer costs the book little; its size is bounded by what a reader of one page has to fetch.
"""

import numpy as np

from streamcodec.books.specimens import choose_specimens
from streamcodec.books.stock import Stock
from streamcodec.jit import Array
from streamcodec.modes.text.finding.classes import find_exemplars
from streamcodec.modes.text.finding.layout import Layout, by_first_use
from streamcodec.modes.text.primer import Loans, Primer, primer_size

_TRIES, _NEAR = 4, 0.96  # to bring a primer's bytes within so much of what it may take
_FIRST_GUESS = 7.0  # rough cost for each byte


class Sharing:
    """The pages of a chapter with a primer of at most `most` bytes, or else `primer` is None."""

    def __init__(self, stock: Stock, most: float) -> None:
        self._stock = stock
        self.primer: Primer | None = None
        budget, rises, tried = _FIRST_GUESS * most, stock.rises(), 0
        for _ in range(_TRIES):
            shapes, spent = choose_specimens(stock, budget)
            if len(shapes) in (0, tried):
                break
            numbers, openers = by_first_use(stock.family_of[shapes])
            families = stock.family_of[shapes[openers]]
            sides = stock.across.sides[families], stock.down.sides[families]
            pixels = np.concatenate([stock.framed(shape) for shape in shapes])
            primer, tried = Primer(*sides, rises[families], numbers, pixels), len(shapes)
            if (size := primer_size(primer)) <= most:
                self.primer, self._shapes = primer, shapes
                self._number_of = np.full(stock.families, -1)
                self._number_of[families] = np.arange(len(families))
                if size >= _NEAR * most:
                    break
            budget = spent * (1 + _NEAR) / 2 * most / size

    def lend(self, page: int) -> tuple[Layout, Loans]:
        """A page's layout in the common families, with the primer's shapes where they may serve."""
        assert self.primer
        layout, stock, given = self._stock.layouts[page], self._stock, len(self._shapes)
        is_own = stock.page_of == page
        glyphs, bitmaps = stock.glyphs[is_own], stock.bitmaps[is_own]
        places, firsts = by_first_use(np.concatenate([self._shapes, bitmaps]))
        known, places = np.concatenate([self._shapes, bitmaps])[firsts], places[given:]
        repeats, costs = np.bincount(places, minlength=len(known)), stock.costs[known]
        # No more shapes in level 0 than the page has alone, so that it is legible no later.
        most = stock.costs[bitmaps[np.unique(layout.exemplars)]].sum()
        chosen = np.arange(len(known))
        if (excess := costs[given:].sum() - most) > 0:
            each, families = stock.distinct[known], stock.family_of[known]
            chosen = find_exemplars(each, stock.pool, families, repeats, given)
            chosen = _largest_classes(chosen, costs, excess)
        chosen = chosen[places]
        is_lent, families = chosen < given, stock.family_of[bitmaps]
        loans = Loans(
            self.primer,
            families=self._number_of[families],
            shapes=np.where(is_lent, chosen, -1),
            is_copy=chosen == places,
            lefts=glyphs["left"] + stock.across.starts[bitmaps],
            tops=glyphs["top"] + stock.down.starts[bitmaps],
        )
        exemplars = np.where(is_lent, np.arange(len(glyphs)), firsts[chosen] - given)
        return layout._replace(bitmaps=bitmaps, families=families, exemplars=exemplars), loans


def _largest_classes(exemplars: Array, costs: Array, enough: float) -> Array:
    """Keep the classes that it takes to put off so much cost. Other bitmaps stand for themselves.

    To name its class adds to a glyph's bytes, and the more the smaller the class is.
    """
    own = np.arange(len(exemplars))
    put_off = np.bincount(exemplars, costs * (exemplars != own), len(own))
    order = np.argsort(-put_off, kind="stable")
    kept = order[: np.searchsorted(np.cumsum(put_off[order]), enough) + 1]
    return np.where(np.isin(exemplars, kept), exemplars, own)
