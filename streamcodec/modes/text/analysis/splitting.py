"""Cuts touching letters apart, where the pieces look like letters that stand alone elsewhere.

A pair such as "th" is rare, so it would start a class. Its halves need not.
"""

from typing import NamedTuple

import numpy as np

from streamcodec.kernels import Array, Array1, kernel
from streamcodec.modes.text.analysis.classifier import Classifier
from streamcodec.modes.text.analysis.components import MAX_GLYPH_SIDE, Ink, Runs, cut_out, measure

_RARE, _COMMON = 6, 4  # members of a class that may be cut up, and of one that a piece may join
_MAX_NECKS = 8  # within one piece
# Rough costs in bits: of a glyph's numbers, and what a prototype's add; then for each unit of
# outline, of a prototype and of a glyph that has a class; and for each unit of distance from that.
_GLYPH, _BOX, _NEW, _KNOWN, _UNLIKE = 14, 12, 8, 3.5, 10
_USUAL_DISTANCE = 0.08  # over the outline


class _Words(NamedTuple):
    """Components that may be several letters, laid side by side with a blank column after each."""

    numbers: Array
    starts: Array  # their first columns,
    ends: Array  # and the blank ones
    runs: Runs  # word by word. An owner is a place in `numbers`


def split_letters(ink: Ink, size: int, classifier: Classifier, class_of: Array) -> Ink | None:
    """The ink with some components cut into several, or None if no cut pays.

    `class_of` holds the number of each component's class, or 0.
    """
    members = np.bincount(class_of, minlength=1)
    members[0] = 1
    width, height = ink.components["width"], ink.components["height"]
    is_word = (width >= size) & (2 * height > size) & (height <= min(3 * size, MAX_GLYPH_SIDE))
    is_word &= members[class_of] <= _RARE
    if not is_word.any() or members.max() < _COMMON:
        return None
    words = _lay_out(ink, is_word)
    places = np.unique(np.concatenate([words.starts, words.ends, *_necks(words, size)]))
    first, last, pieces = _pieces(words, places, size)
    every = ink._replace(runs=pieces, components=measure(pieces, len(first)))
    outlines, distances = classifier.distances_to(
        *cut_out(every, np.arange(len(first))), members >= _COMMON
    )
    costs = _GLYPH + _KNOWN * outlines + _UNLIKE * distances + _BOX * (distances > 0.499 * outlines)

    best, outline = np.where(np.isin(places, words.starts), 0, np.inf), np.zeros(len(places))
    came_from = np.full(len(places), -1)
    _cheapest_paths(first, last, costs, outlines, best, outline, came_from)
    ends, share = np.searchsorted(places, words.ends), 1 / members[class_of[words.numbers]]
    rate = share * _NEW + (1 - share) * (_KNOWN + _UNLIKE * _USUAL_DISTANCE)
    at, cuts = came_from[ends[best[ends] < _GLYPH + share * _BOX + rate * outline[ends]]], []
    while len(at := at[came_from[at] >= 0]):
        cuts.append(places[at])
        at = came_from[at]
    return _cut(ink, is_word, words, np.sort(np.concatenate(cuts))) if cuts else None


def _lay_out(ink: Ink, is_word: Array) -> _Words:
    each = ink.components[is_word]
    ends = np.cumsum(each["width"] + 1) - 1
    starts = ends - each["width"]
    chosen = np.flatnonzero(is_word[ink.runs.owner])
    chosen = chosen[np.argsort(ink.runs.owner[chosen], kind="stable")]
    row, left, end, owner = (column[chosen] for column in ink.runs)
    word = (np.cumsum(is_word) - 1)[owner]
    shift = (starts - each["left"])[word]
    return _Words(np.flatnonzero(is_word), starts, ends, Runs(row, left + shift, end + shift, word))


def _necks(words: _Words, size: int) -> list[Array]:
    """The columns before which to try a cut: amid each stretch that has little ink, and least."""
    begun, ended = (np.bincount(x, minlength=words.ends[-1] + 1) for x in words.runs[1:3])
    starts = np.flatnonzero(begun != ended)
    ink, lengths = np.cumsum(begun - ended)[starts], np.diff(starts, append=len(begun))
    is_neck = (ink < np.roll(ink, 1)) & (ink < np.roll(ink, -1)) & (ink > 0) & (3 * ink <= size + 2)
    return [(starts + (lengths + rounding) // 2)[is_neck] for rounding in (0, 1)]


def _pieces(words: _Words, places: Array, size: int) -> tuple[Array, Array, Runs]:
    """All that could be a letter: between which two places it lies, and its runs."""
    after = np.arange(1, len(places) + 1)
    first, last = _ranges(after, np.minimum(len(places) - after, _MAX_NECKS))
    word_of, widths = np.searchsorted(words.ends, places), places[last] - places[first]
    is_piece = (word_of[first] == word_of[last]) & (5 * widths >= size)
    is_piece &= widths <= min(2.5 * size, MAX_GLYPH_SIDE)
    first, last = first[is_piece], last[is_piece]
    row, left, end, owner = words.runs
    counts = np.bincount(owner)
    piece, run = _ranges((np.cumsum(counts) - counts)[word_of[first]], counts[word_of[first]])
    left, end = (
        np.maximum(left[run], places[first][piece]),
        np.minimum(end[run], places[last][piece]),
    )
    is_run = left < end
    return (
        first,
        last,
        Runs(*(each[is_run].astype(np.int32) for each in (row[run], left, end, piece))),
    )


def _cut(ink: Ink, is_word: Array, words: _Words, cuts: Array) -> Ink:
    """A word's first piece keeps its number, and each other one is a new component."""
    row, left, end, word = words.runs
    before = np.searchsorted(cuts, left, side="right")
    run, part = _ranges(before, np.searchsorted(cuts, end) - before + 1)
    bounds, word, count = (
        np.concatenate([[0], cuts, words.ends[-1:]]),
        word[run],
        len(ink.components),
    )
    shift = ink.components["left"][words.numbers[word]] - words.starts[word]
    new = (
        row[run],
        np.maximum(left[run], bounds[part]) + shift,
        np.minimum(end[run], bounds[part + 1]) + shift,
        np.where(bounds[part] <= words.starts[word], words.numbers[word], count + part - 1),
    )
    stays = ~is_word[ink.runs.owner]
    runs = Runs(
        *(
            np.append(old[stays], each.astype(np.int32))
            for old, each in zip(ink.runs, new, strict=True)
        )
    )
    return ink._replace(runs=runs, components=measure(runs, count + len(cuts)))


def _ranges(starts: Array, counts: Array) -> tuple[Array, Array]:
    """Ranges laid end to end: for each element, the number of its range, and its value."""
    which = np.repeat(np.arange(len(counts)), counts)
    return which, np.arange(len(which)) + (starts - np.cumsum(counts) + counts)[which]


@kernel
def _cheapest_paths(
    first: Array1[np.int64],
    last: Array1[np.int64],
    costs: Array1[np.float64],
    outlines: Array1[np.float64],
    best: Array1[np.float64],
    outline: Array1[np.float64],
    came_from: Array1[np.int64],
) -> None:
    """For each place, the cheapest pieces from the start of its word up to it."""
    for piece in range(len(first)):
        start, end = first[piece], last[piece]
        if best[start] + costs[piece] < best[end]:
            best[end], came_from[end] = best[start] + costs[piece], start
            outline[end] = outline[start] + outlines[piece]
