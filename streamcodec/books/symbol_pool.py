"""The glyphs of all pages of a chapter, in common classes and boxes."""

from collections.abc import Sequence

import numpy as np

from streamcodec.kernels import Array
from streamcodec.modes.text.analysis.classifier import Classifier, fitting_threshold
from streamcodec.modes.text.analysis.components import cut_out, first_equals
from streamcodec.modes.text.analysis.layout import Layout, by_first_use
from streamcodec.modes.text.analysis.substitution import rough_costs
from streamcodec.modes.text.composing import BoxAxis, align
from streamcodec.modes.text.dictionary import PADDING
from streamcodec.modes.text.limits import MAX_SIDE

_COMMON = 4  # gaps beside a class, from which they tell its bearing
_MAX_BEARING = 8  # pixels


class SymbolPool:
    """`bitmaps` gives each glyph's index in `distinct`, `costs` and `class_of`."""

    def __init__(self, layouts: Sequence[Layout]) -> None:
        self.layouts, self.pages = layouts, len(layouts)
        self.glyphs, self.atlas = _gathered(layouts)
        self.page_of = np.repeat(np.arange(self.pages), [len(each.glyphs) for each in layouts])
        self.bitmaps, firsts = by_first_use(first_equals(self.glyphs, self.atlas))
        self.distinct = each = self.glyphs[firsts]
        self.costs = rough_costs(each)
        classifier = Classifier(each, self.atlas, fitting_threshold(each, self.atlas))
        self.class_of, prototypes = by_first_use(classifier.numbers)
        self.classes, corners = len(prototypes), np.zeros(len(each), np.int64)
        self.across, self.down = (
            align(corners, each[side], each[centre], self.class_of, self.classes)
            for side, centre in (("width", "centre_x"), ("height", "centre_y"))
        )
        self._even_out_gaps()

    def boxed(self, bitmap: int) -> Array:
        """The pixels of a bitmap in its class's box, row after row."""
        glyph, symbol_class = self.distinct[bitmap], self.class_of[bitmap]
        box = np.zeros((self.down.sides[symbol_class], self.across.sides[symbol_class]), np.int8)
        x, y = -self.across.starts[bitmap], -self.down.starts[bitmap]
        ink = box[y : y + glyph["height"], x : x + glyph["width"]]
        ink[:] = self.atlas[glyph["start"] :][: ink.size].reshape(ink.shape)
        return box.ravel()

    def ascents(self) -> Array:
        """How far each class's boxes usually begin above the feet of the glyphs about them."""
        feet = np.pad(self.glyphs["top"] + self.glyphs["height"], 3, "edge")
        baselines = np.median(np.lib.stride_tricks.sliding_window_view(feet, 7), axis=1)
        ascents = baselines - self.glyphs["top"] - self.down.starts[self.bitmaps]
        usual = _medians(ascents, self.class_of[self.bitmaps], self.classes)
        return np.asarray(np.clip(usual, -MAX_SIDE, MAX_SIDE))

    def _even_out_gaps(self) -> None:
        """Widen boxes by their letters' side bearings, which each page would have to learn."""
        starts, sides = self.across
        own, lefts = self.class_of[self.bitmaps], self.glyphs["left"] + starts[self.bitmaps]
        gaps, neighbours = np.diff(lefts) - sides[own[:-1]], (own[:-1], own[1:])
        gaps -= int(np.quantile(gaps, 0.4))  # the usual one within a word
        bearings = np.zeros((2, self.classes), np.int64)  # after a box, and before it
        for side in 0, 1, 0, 1:
            left_over = gaps - bearings[1 - side, neighbours[1 - side]]
            is_near = abs(left_over) < _MAX_BEARING
            classes = neighbours[side][is_near]
            bearings[side] = _medians(left_over[is_near], classes, self.classes)
            bearings[side] *= np.bincount(classes, minlength=self.classes) >= _COMMON
        after, before = (np.maximum(each - int(np.median(each[own])), 0) for each in bearings)
        self.across = BoxAxis(starts - before[self.class_of], sides + before + after)


def _medians(values: Array, groups: Array, count: int) -> Array:
    """The median of each of so many groups. That of an empty one is arbitrary."""
    sizes = np.bincount(groups, minlength=count)
    ordered = np.append(values[np.lexsort((values, groups))], 0)
    return np.asarray(ordered[np.cumsum(sizes) - (sizes + 1) // 2], np.int64)


def _gathered(layouts: Sequence[Layout]) -> tuple[Array, Array]:
    """The glyphs of all pages, and one atlas of their bitmaps."""
    parts = [cut_out(layout.ink, layout.glyphs) for layout in layouts]
    glyphs = np.concatenate([each for each, _ in parts], dtype=parts[0][0].dtype)
    areas = glyphs["width"] * glyphs["height"]
    glyphs["start"] = np.cumsum(areas) - areas
    atlases = [atlas[:-PADDING] for _, atlas in parts]
    return glyphs, np.concatenate([*atlases, np.zeros(PADDING, np.int8)])
