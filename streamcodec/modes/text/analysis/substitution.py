"""Decides which glyphs a preview may draw as another. Here no character may be swapped.

A *cluster* is drawn as one of its own members, its *exemplar*. Each other member has been compared
with that very bitmap, and differs from it by little more than the page's noise: the distance at
which a typical glyph finds the one most like it. A glyph in doubt is a cluster by itself.
"""

from itertools import pairwise

import numpy as np

from streamcodec.kernels import Array, Array1, Array2, kernel
from streamcodec.modes.text.analysis.blurring import new_canvas
from streamcodec.modes.text.analysis.components import longer_sides
from streamcodec.modes.text.analysis.similarity import Similarity, compare

_MAX_COMPARED = 256  # a larger class is taken in parts, which keeps the work linear
_BATCH = 25_000  # glyphs whose differences are held at once, at up to 5 KB each
_MIN_INK = 20  # a smaller glyph may be a piece of anything
_LARGE_CLASS = 8  # from here on, it shows a noise of its own
# Among fewer glyphs the nearest lies further off, and a page would seem noisier than it is.
_ENOUGH = 800

# A page gets the lowest tolerance, in units of the squared noise, at which its exemplars are a
# small enough share of it to make it legible by a third of its bytes.
_TOLERANCES, _MAX_SHARE = (1.6, 1.9, 2.2, 2.6, 3.0), 0.35
_MAX_OVERALL, _MAX_LOCAL = 0.3, 0.45  # however noisy the page is
_SMALL_PRINT, _FULL_PRINT = 14, 34  # sides below which the tolerance falls, and the most overall
# Outline for each pixel of the longer side. A bare stem, as in I and l, differs from another
# character by no more than noise, and one with a serif or two by little more.
_BARE, _SERIFED = 0.62, 0.75
# In units of the noise: how far the averaged differences may go, and the spreads of ink lie apart.
_MAX_AVERAGED, _MARGIN = 0.85, 0.75


def find_exemplars(
    glyphs: Array, atlas: Array, classes: Array, repeats: Array, given: int = 0
) -> Array:
    """For each of some distinct bitmaps, the one to draw it as. `repeats` counts its glyphs.

    The first `given` are symbols that a decoder has already, and need not have any glyphs.
    """
    exemplars, by_class = np.arange(len(glyphs)), np.argsort(classes, kind="stable")
    for batch in np.array_split(by_class, len(glyphs) // _BATCH + 1):
        chosen = _choose(glyphs[batch], atlas, classes[batch], repeats[batch], batch < given)
        exemplars[batch] = batch[chosen]
    return exemplars


def rough_costs(glyphs: Array) -> Array:
    """For each glyph, a number in rough proportion to the bytes of its bitmap."""
    return np.asarray(np.sqrt(glyphs["ink"] * longer_sides(glyphs)))


def _choose(glyphs: Array, atlas: Array, classes: Array, repeats: Array, is_given: Array) -> Array:
    exemplars, groups, canvas = np.arange(len(glyphs)), _groups(glyphs, classes), new_canvas()
    similarities = [compare(glyphs[group], atlas, canvas) for group in groups]
    counts = repeats[np.concatenate(groups)] if groups else repeats[:0]
    if not counts.any() or not (noise := _noise(similarities, counts)).all():
        return exemplars
    sides, spreads = longer_sides(glyphs), _spreads(glyphs)
    distances = [
        _distances(each, noise, sides[group], spreads[:, group])
        for group, each in zip(groups, similarities, strict=True)
    ]
    costs = rough_costs(glyphs)
    for tolerance in _TOLERANCES:
        for group, distance in zip(groups, distances, strict=True):
            chosen, votes = np.empty((2, len(group)), np.int64)
            _cover(distance, tolerance, repeats[group] + 2 * is_given[group], chosen, votes)
            exemplars[group] = group[chosen]
        if (costs * ~is_given)[np.unique(exemplars)].sum() <= _MAX_SHARE * (costs * repeats).sum():
            break
    return exemplars


def _groups(glyphs: Array, classes: Array) -> list[Array]:
    """The sets of glyphs that are compared with each other. `classes` is in order."""
    order = np.flatnonzero(glyphs["ink"] >= _MIN_INK)
    ends = [*np.flatnonzero(np.diff(classes[order])) + 1, len(order)]
    groups: list[Array] = []
    for start, end in pairwise([0, *ends]):
        if end - start > _MAX_COMPARED:
            groups += np.array_split(order[start:end], -((start - end) // _MAX_COMPARED))
        elif end - start > 1:
            groups.append(order[start:end])
    return groups


def _nearest(similarity: Similarity) -> Array:
    return np.array([measure.min(0) for measure in similarity.own])


def _noise(similarities: list[Similarity], repeats: Array) -> Array:
    """The page's noise by both measures. It is 0 where most glyphs have exact copies."""
    nearest = np.hstack([_nearest(similarity) for similarity in similarities]) * (repeats == 1)
    confidence = np.sqrt(min(repeats.sum() / _ENOUGH, 1))
    return np.asarray(np.median(np.repeat(nearest, repeats, axis=1), axis=1) * confidence)


def _distances(similarity: Similarity, noise: Array, sides: Array, spreads: Array) -> Array:
    """Each pair's squared difference over the noise, or infinity to keep the two apart."""
    if len(sides) >= _LARGE_CLASS:
        noise = np.minimum(noise, 1.3 * np.median(_nearest(similarity), axis=1) + 1e-4)
    (overall, local), (outlines, own, averaged) = map(float, noise), similarity
    distances = np.maximum(own.overall / overall, (own.local / local) ** 2)
    side = float(sides.mean())
    distances *= max(_SMALL_PRINT / side, 1) ** 2

    is_excluded = own.overall > _MAX_OVERALL * min(side / _FULL_PRINT, 1)
    is_excluded |= own.local > _MAX_LOCAL
    is_excluded |= (averaged.overall > overall) | (averaged.local > _MAX_AVERAGED * local)
    # A difference of size, as between 0 and O, lies thinly all along the edge.
    margin = min(_MARGIN * local, 0.25) * np.where(outlines < _SERIFED * sides, 0.5, 1)
    margin[outlines < _BARE * sides] = -1
    _exclude(distances, is_excluded.view(np.int8), np.ascontiguousarray(spreads), margin)
    return np.asarray(distances)


@kernel
def _exclude(
    distances: Array2[np.float32],
    is_excluded: Array2[np.int8],
    spreads: Array2[np.float64],
    margins: Array1[np.float64],
) -> None:
    """Set apart the pairs that are excluded, or whose spreads differ by more than a margin."""
    across, down = spreads[0], spreads[1]
    for one in range(len(distances)):
        for other in range(len(distances)):
            gap = max(abs(across[one] - across[other]), abs(down[one] - down[other]))
            is_apart = is_excluded[one, other] | (gap > min(margins[one], margins[other]))
            distances[one, other] = np.float32(np.inf) if is_apart else distances[one, other]


def _spreads(glyphs: Array) -> Array:
    """How far the blurred ink lies from its centre, across and down: a size in fine steps."""
    moments = [(glyphs[f"squares_{axis}"], glyphs[f"sum_{axis}"]) for axis in "xy"]
    ink = glyphs["ink"]
    return np.sqrt([squares / ink - (sums / ink) ** 2 + 1 for squares, sums in moments])


@kernel
def _cover(
    distances: Array2[np.float32],
    tolerance: float,
    repeats: Array1[np.int64],
    chosen: Array1[np.int64],
    votes: Array1[np.int64],
) -> None:
    """Pick exemplars until each glyph has one: the bitmaps that repeat, then who serves most."""
    count = len(distances)
    for one in range(count):
        chosen[one], votes[one] = -1, count * (repeats[one] > 1)
        for other in range(count):
            votes[one] += distances[one, other] <= tolerance
    while True:
        best = -1
        for one in range(count):
            is_free = chosen[one] < 0 or (repeats[one] > 1 and chosen[one] != one)
            if is_free and (best < 0 or votes[one] > votes[best]):
                best = one
        if best < 0:
            return
        for one in range(count):
            if one == best or (distances[best, one] <= tolerance and chosen[one] != one):
                if chosen[one] < 0:
                    for other in range(count):
                        votes[other] -= distances[one, other] <= tolerance
                if (
                    chosen[one] < 0
                    or one == best
                    or distances[best, one] < distances[one, chosen[one]]
                ):
                    chosen[one] = best
