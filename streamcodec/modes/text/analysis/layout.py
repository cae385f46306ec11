"""From a tile's ink to its layout: which components are glyphs, in what order, drawn as what."""

from typing import NamedTuple

import numpy as np

from streamcodec.kernels import Array
from streamcodec.modes.text.analysis.classifier import Classifier, fitting_threshold
from streamcodec.modes.text.analysis.components import Ink, cut_out, first_equals, longer_sides
from streamcodec.modes.text.analysis.lines import find_lines
from streamcodec.modes.text.analysis.splitting import split_letters
from streamcodec.modes.text.analysis.substitution import find_exemplars

_SPECK = 4  # pixels of ink
MIN_LETTER = 6  # pixels of height
_CROWD = 70  # dots within a square of six letter heights. Text has a tenth of that


class Layout(NamedTuple):
    """The glyphs of a tile in the order of the stream. Each array has an entry for each."""

    ink: Ink  # with touching letters split
    size: int  # the height of a usual letter
    glyphs: Array  # numbers of components
    lines: Array
    bitmaps: Array  # equal for equal bitmaps
    classes: Array
    exemplars: Array  # the glyph to draw it as, until it is exact


class _Candidates(NamedTuple):
    """The components that may become glyphs."""

    size: int
    glyphs: Array
    is_crowded: Array
    bitmaps: Array  # for each glyph, its place in `distinct`
    distinct: Array
    atlas: Array
    classifier: Classifier  # of `distinct`


def _candidates(ink: Ink, most: int, latitude: float) -> _Candidates:
    glyphs = np.flatnonzero(ink.is_small)
    size = letter_size(ink.components[glyphs])
    is_clutter, is_crowded = _clutter(ink.components[glyphs], size)
    glyphs, is_crowded = glyphs[~is_clutter][:most], is_crowded[~is_clutter][:most]
    each, atlas = cut_out(ink, glyphs)
    bitmaps, firsts = by_first_use(first_equals(each, atlas))
    distinct = each[firsts]
    classifier = Classifier(distinct, atlas, latitude * fitting_threshold(distinct, atlas))
    return _Candidates(size, glyphs, is_crowded, bitmaps, distinct, atlas, classifier)


def find_layout(ink: Ink, most: int, latitude: float = 1) -> Layout:
    """Choose at most so many glyphs. All other components are left to the tile's residue.

    With a `latitude` below 1, the members of a class are more alike than usual.
    """
    candidates = _candidates(ink, most, latitude)
    class_of = np.zeros(len(ink.components), np.int64)
    class_of[candidates.glyphs] = candidates.classifier.numbers[candidates.bitmaps]
    if split := split_letters(ink, candidates.size, candidates.classifier, class_of):
        ink, candidates = split, _candidates(split, most, latitude)
    size, glyphs, is_crowded, bitmaps, distinct, atlas, _ = candidates
    classes = candidates.classifier.numbers

    is_alone = np.bincount(classes[bitmaps])[classes[bitmaps]] == 1
    chosen = np.flatnonzero(~(is_alone & is_crowded))  # those are dots that have run together
    order, lines = _in_lines(ink.components[glyphs[chosen]], size, ink.height)
    glyphs, bitmaps = glyphs[chosen[order]], bitmaps[chosen[order]]

    used, uses, inverse = np.unique(bitmaps, return_index=True, return_inverse=True)
    exemplars = find_exemplars(distinct[used], atlas, classes[used], np.bincount(inverse))
    return Layout(ink, size, glyphs, lines, bitmaps, classes[bitmaps], uses[exemplars][inverse])


def by_first_use(names: Array) -> tuple[Array, Array]:
    """Number distinct names in order. Return each entry's number, and each number's first entry."""
    _, firsts, inverse = np.unique(names, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return np.argsort(order)[inverse], firsts[order]


def letter_size(components: Array) -> int:
    """The median height, where a component counts by its width, and a dot not at all."""
    tall = components[components["height"] >= MIN_LETTER]
    widths = np.cumsum(np.bincount(tall["height"], tall["width"], minlength=1))
    return max(int(np.searchsorted(widths, widths[-1] / 2)), MIN_LETTER)


def _clutter(components: Array, size: int) -> tuple[Array, Array]:
    """Which components are speckle or the dots of a halftone, and which lie among such dots."""
    # In small print, a few pixels may be a full stop, or all that is left of a stroke.
    is_speck = components["ink"] <= np.clip(size * size // 200, 1, _SPECK)
    is_dot = ~is_speck & (2 * longer_sides(components) < size)
    row, column = components["top"] // (2 * size) + 1, components["left"] // (2 * size) + 1
    rows, columns = row.max(initial=0) + 2, column.max(initial=0) + 2
    cells = row * columns + column

    def around(which: Array) -> Array:
        counts = np.bincount(cells[which], minlength=rows * columns)
        near = [counts[cells + y * columns + x] for y in (-1, 0, 1) for x in (-1, 0, 1)]
        return np.asarray(sum(near))

    dots, letters = around(is_dot), around(~is_speck & ~is_dot)
    is_crowded = dots > np.minimum(_CROWD // 3 + 3 * letters, _CROWD)
    is_speckle = is_speck & (around(is_speck) > _CROWD // 2)
    return is_speckle | is_crowded & (is_speck | is_dot), is_crowded


def _in_lines(components: Array, size: int, rows: int) -> tuple[Array, Array]:
    """The components line by line from the top and each from the left, and their lines."""
    lines = find_lines(components, size, rows)
    tops = np.full(len(lines), rows)
    np.minimum.at(tops, lines, components["top"])
    order = np.lexsort((2 * components["left"] + components["width"], lines, tops[lines]))
    # Stray specks would put off the text. But a few are better here than as the whole residue.
    is_stray = np.bincount(lines, components["ink"] > 2 * _SPECK)[lines[order]] == 0
    if 32 * is_stray.sum() > len(order):
        order = order[~is_stray]
    return order, lines[order]
