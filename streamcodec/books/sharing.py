"""Chooses the primer of a chapter, and finds what each of its pages can take from it.

A shape of the primer is a real glyph of one of the pages, which then need not code it again. So
a primer costs the book little; its size is bounded by what a reader of one page has to fetch.
"""

from collections.abc import Sequence

import numpy as np

from streamcodec.jit import Array
from streamcodec.text.composing import align
from streamcodec.text.dictionary import SPARE
from streamcodec.text.finding.classes import find_exemplars
from streamcodec.text.finding.components import cut_out, first_equals, longer_sides
from streamcodec.text.finding.families import Families
from streamcodec.text.finding.layout import Layout, by_first_use
from streamcodec.text.limits import MOST_SIDE
from streamcodec.text.primer import Loans, Primer

SHARE = 0.4  # a primer's glyphs against those of a usual page, by their rough cost
_SAMPLE = 192  # bitmaps of a family, among which its shapes are chosen
_MOST_SHAPES = 64  # of a family
_LEGIBILITY = 0.1  # the worth of a class that a page need not send, against a whole family's


class Sharing:
    """The glyphs of some pages in common families. `primer` is None if they share none."""

    def __init__(self, layouts: Sequence[Layout]) -> None:
        self._layouts = layouts
        self._glyphs, self._pool = _gathered(layouts)
        sizes = [len(layout.glyphs) for layout in layouts]
        self._page_of = np.repeat(np.arange(len(layouts)), sizes)
        self._bitmaps, firsts = by_first_use(first_equals(self._glyphs, self._pool))
        self._distinct = distinct = self._glyphs[firsts]
        self._family_of, founders = by_first_use(Families(distinct, self._pool).numbers)
        self._across, self._down = (
            align(
                distinct[start] * 0,
                distinct[side],
                distinct[centre],
                self._family_of,
                len(founders),
            )
            for start, side, centre in (
                ("left", "width", "centre_x"),
                ("top", "height", "centre_y"),
            )
        )
        self._shapes = self._choose()
        numbers, openers = by_first_use(self._family_of[self._shapes])
        families = self._family_of[self._shapes[openers]]
        self._number_of = np.full(len(founders), -1)
        self._number_of[families] = np.arange(len(families))
        self.primer = self._primer(families, numbers) if len(families) else None

    def lend(self, page: int) -> tuple[Layout, Loans]:
        """A page's layout in the common families, with the primer's shapes where they may serve."""
        assert self.primer
        layout, is_own = self._layouts[page], self._page_of == page
        glyphs, bitmaps, given = self._glyphs[is_own], self._bitmaps[is_own], len(self._shapes)
        places, firsts = by_first_use(np.concatenate([self._shapes, bitmaps]))
        known, places = np.concatenate([self._shapes, bitmaps])[firsts], places[given:]
        repeats = np.bincount(places, minlength=len(known))
        chosen = find_exemplars(
            self._distinct[known], self._pool, self._family_of[known], repeats, given
        )[places]
        is_lent, families = chosen < given, self._family_of[bitmaps]
        loans = Loans(
            self.primer,
            families=self._number_of[families],
            shapes=np.where(is_lent, chosen, -1),
            is_copy=chosen == places,
            lefts=glyphs["left"] + self._across.starts[bitmaps],
            tops=glyphs["top"] + self._down.starts[bitmaps],
        )
        exemplars = np.where(is_lent, np.arange(len(glyphs)), firsts[chosen] - given)
        return layout._replace(bitmaps=bitmaps, families=families, exemplars=exemplars), loans

    def _choose(self) -> Array:
        """The bitmaps that are worth most to other pages, with the commonest family first."""
        families, pages = self._family_of[self._bitmaps], len(self._layouts)
        members = np.bincount(families)
        users = np.bincount(np.unique(families * pages + self._page_of) // pages)
        fits = np.maximum(self._across.sides, self._down.sides) <= MOST_SIDE
        shapes, uses = self._classes(np.flatnonzero(((users > 1) & fits)[self._family_of]))
        own = self._family_of[shapes]
        ranks = np.arange(len(shapes)) - np.searchsorted(own, own)
        # Each further member tells less about its family's mean.
        worth = (users[own] - 1) / (ranks + 1) * np.minimum(members[own] / users[own], 4) ** 0.5
        worth += _LEGIBILITY * pages * -np.expm1(-(uses - 1) / pages)
        order = np.argsort(-worth, kind="stable")
        order = order[ranks[order] < _MOST_SHAPES]
        costs = np.sqrt(self._distinct["ink"] * longer_sides(self._distinct))
        budget = SHARE * np.median(np.bincount(self._page_of, costs[self._bitmaps]))
        order = np.sort(order[np.cumsum(costs[shapes[order]]) <= budget])
        return shapes[order[np.argsort(-members[own[order]], kind="stable")]]

    def _classes(self, bitmaps: Array) -> tuple[Array, Array]:
        """Exemplars among some bitmaps, by family and the largest class first, and their glyphs."""
        repeats, families = np.bincount(self._bitmaps), self._family_of
        bitmaps = bitmaps[np.lexsort((-repeats[bitmaps], families[bitmaps]))]
        own = families[bitmaps]
        steps = -(-np.bincount(own)[own] // _SAMPLE)
        is_taken = (np.arange(len(own)) - np.searchsorted(own, own)) % steps == 0
        sample, steps = bitmaps[is_taken], steps[is_taken]
        chosen = find_exemplars(
            self._distinct[sample], self._pool, families[sample], repeats[sample]
        )
        uses = np.bincount(chosen, repeats[sample] * steps, len(sample))
        order = np.lexsort((-uses, families[sample]))
        order = order[uses[order] > 0]
        return sample[order], uses[order]

    def _primer(self, families: Array, numbers: Array) -> Primer:
        widths, heights = self._across.sides[families], self._down.sides[families]
        frames = []
        for shape, number in zip(self._shapes, numbers, strict=True):
            glyph, frame = (
                self._distinct[shape],
                np.zeros((heights[number], widths[number]), np.int8),
            )
            x, y = -self._across.starts[shape], -self._down.starts[shape]
            box = frame[y : y + glyph["height"], x : x + glyph["width"]]
            box[:] = self._pool[glyph["start"] :][: box.size].reshape(box.shape)
            frames.append(frame.ravel())
        return Primer(widths, heights, self._rises(families), numbers, np.concatenate(frames))

    def _rises(self, families: Array) -> Array:
        """How far each family's frames usually begin above the feet of the glyphs about them."""
        feet = np.pad(self._glyphs["top"] + self._glyphs["height"], 3, "edge")
        baselines = np.median(np.lib.stride_tricks.sliding_window_view(feet, 7), axis=1)
        rises = baselines - self._glyphs["top"] - self._down.starts[self._bitmaps]
        own = self._family_of[self._bitmaps]
        order = np.lexsort((rises, own))
        middles = np.searchsorted(own[order], families) + np.bincount(own)[families] // 2
        return np.asarray(np.clip(rises[order[middles]], -MOST_SIDE, MOST_SIDE), np.int64)


def _gathered(layouts: Sequence[Layout]) -> tuple[Array, Array]:
    """The glyphs of all pages, and one pool of their bitmaps."""
    cuttings = [cut_out(layout.ink, layout.glyphs) for layout in layouts]
    glyphs = np.concatenate([each for each, _ in cuttings], dtype=cuttings[0][0].dtype)
    areas = glyphs["width"] * glyphs["height"]
    glyphs["start"] = np.cumsum(areas) - areas
    pools = [pool[:-SPARE] for _, pool in cuttings]
    return glyphs, np.concatenate([*pools, np.zeros(SPARE, np.int8)])
