"""The glyphs of all pages of a chapter, in common families and frames."""

from collections.abc import Sequence

import numpy as np

from streamcodec.jit import Array
from streamcodec.modes.text.composing import Span, align
from streamcodec.modes.text.dictionary import SPARE
from streamcodec.modes.text.finding.classes import rough_costs
from streamcodec.modes.text.finding.components import cut_out, first_equals
from streamcodec.modes.text.finding.families import Families, fitting_reach
from streamcodec.modes.text.finding.layout import Layout, by_first_use
from streamcodec.modes.text.limits import MOST_SIDE

_COMMON = 4  # gaps beside a family, from which they tell its bearing
_MOST_BEARING = 8  # pixels


class Stock:
    """`bitmaps` gives each glyph's place in `distinct`, which `costs` and `family_of` go by."""

    def __init__(self, layouts: Sequence[Layout]) -> None:
        self.layouts, self.pages = layouts, len(layouts)
        self.glyphs, self.pool = _gathered(layouts)
        self.page_of = np.repeat(np.arange(self.pages), [len(each.glyphs) for each in layouts])
        self.bitmaps, firsts = by_first_use(first_equals(self.glyphs, self.pool))
        self.distinct = each = self.glyphs[firsts]
        self.costs = rough_costs(each)
        families = Families(each, self.pool, fitting_reach(each, self.pool))
        self.family_of, founders = by_first_use(families.numbers)
        self.families, corners = len(founders), np.zeros(len(each), np.int64)
        self.across, self.down = (
            align(corners, each[side], each[centre], self.family_of, self.families)
            for side, centre in (("width", "centre_x"), ("height", "centre_y"))
        )
        self._even_out_gaps()

    def framed(self, bitmap: int) -> Array:
        """The pixels of a bitmap in its family's frame, row after row."""
        glyph, family = self.distinct[bitmap], self.family_of[bitmap]
        frame = np.zeros((self.down.sides[family], self.across.sides[family]), np.int8)
        x, y = -self.across.starts[bitmap], -self.down.starts[bitmap]
        box = frame[y : y + glyph["height"], x : x + glyph["width"]]
        box[:] = self.pool[glyph["start"] :][: box.size].reshape(box.shape)
        return frame.ravel()

    def rises(self) -> Array:
        """How far each family's frames usually begin above the feet of the glyphs about them."""
        feet = np.pad(self.glyphs["top"] + self.glyphs["height"], 3, "edge")
        baselines = np.median(np.lib.stride_tricks.sliding_window_view(feet, 7), axis=1)
        rises = baselines - self.glyphs["top"] - self.down.starts[self.bitmaps]
        usual = _medians(rises, self.family_of[self.bitmaps], self.families)
        return np.asarray(np.clip(usual, -MOST_SIDE, MOST_SIDE))

    def _even_out_gaps(self) -> None:
        """Widen frames by their letters' side bearings, which each page would have to learn."""
        starts, sides = self.across
        own, lefts = self.family_of[self.bitmaps], self.glyphs["left"] + starts[self.bitmaps]
        gaps, neighbours = np.diff(lefts) - sides[own[:-1]], (own[:-1], own[1:])
        gaps -= int(np.quantile(gaps, 0.4))  # the usual one within a word
        bearings = np.zeros((2, self.families), np.int64)  # after a frame, and before it
        for side in 0, 1, 0, 1:
            left_over = gaps - bearings[1 - side, neighbours[1 - side]]
            is_near = abs(left_over) < _MOST_BEARING
            families = neighbours[side][is_near]
            bearings[side] = _medians(left_over[is_near], families, self.families)
            bearings[side] *= np.bincount(families, minlength=self.families) >= _COMMON
        after, before = (np.maximum(each - int(np.median(each[own])), 0) for each in bearings)
        self.across = Span(starts - before[self.family_of], sides + before + after)


def _medians(values: Array, groups: Array, count: int) -> Array:
    """The median of each of so many groups. That of an empty one is arbitrary."""
    sizes = np.bincount(groups, minlength=count)
    ordered = np.append(values[np.lexsort((values, groups))], 0)
    return np.asarray(ordered[np.cumsum(sizes) - (sizes + 1) // 2], np.int64)


def _gathered(layouts: Sequence[Layout]) -> tuple[Array, Array]:
    """The glyphs of all pages, and one pool of their bitmaps."""
    cuttings = [cut_out(layout.ink, layout.glyphs) for layout in layouts]
    glyphs = np.concatenate([each for each, _ in cuttings], dtype=cuttings[0][0].dtype)
    areas = glyphs["width"] * glyphs["height"]
    glyphs["start"] = np.cumsum(areas) - areas
    pools = [pool[:-SPARE] for _, pool in cuttings]
    return glyphs, np.concatenate([*pools, np.zeros(SPARE, np.int8)])
