"""Decides which glyphs a preview may draw as another. Here no character may be swapped.

A *class* is drawn as one of its own members, its *exemplar*. Each other member has been compared
with that very bitmap, and differs from it by little more than the page's noise: the distance at
which a typical glyph finds the one most like it. A glyph in doubt is a class by itself.
"""

import numpy as np

from streamcodec.jit import Array, kernel
from streamcodec.modes.text.finding.components import longer_sides
from streamcodec.modes.text.finding.likeness import Likeness, compare
from streamcodec.modes.text.finding.softening import new_easel

_MOST_COMPARED = 256  # a larger family is taken in parts, which keeps the work linear
_BATCH = 25_000  # glyphs whose differences are held at once, at up to 5 KB each
_LEAST_INK = 20  # a smaller glyph may be a piece of anything
_LARGE_FAMILY = 8  # from here on, it shows a noise of its own
# Among fewer glyphs the nearest lies further off, and a page would seem noisier than it is.
_ENOUGH = 800

# A page gets the lowest tolerance, in squared noises, at which its exemplars are a small enough
# share of it to make it legible by a third of its bytes.
_TOLERANCES, _AFFORDABLE = (1.6, 1.9, 2.2, 2.6, 3.0), 0.35
_MOST_OVERALL, _MOST_LOCAL = 0.3, 0.45  # however noisy the page is
_SMALL_PRINT, _FULL_PRINT = 14, 34  # sides below which the tolerance falls, and the most overall
# Outline for each pixel of the longer side. A bare stem, as in I and l, differs from another
# character by no more than noise, and one with a serif or two by little more.
_BARE, _PLAIN = 0.62, 0.75
# In noises: how far the lasting differences may go, and the spreads of ink lie apart.
_MOST_LASTING, _LEEWAY = 0.85, 0.75


def find_exemplars(
    glyphs: Array, pool: Array, families: Array, repeats: Array, given: int = 0
) -> Array:
    """For each of some distinct bitmaps, the one to draw it as. `repeats` counts its glyphs.

    The first `given` are shapes that a decoder has already, and need not have any glyphs.
    """
    exemplars, by_family = np.arange(len(glyphs)), np.argsort(families, kind="stable")
    for batch in np.array_split(by_family, len(glyphs) // _BATCH + 1):
        chosen = _choose(glyphs[batch], pool, families[batch], repeats[batch], batch < given)
        exemplars[batch] = batch[chosen]
    return exemplars


def rough_costs(glyphs: Array) -> Array:
    """For each glyph, a number in rough proportion to the bytes of its bitmap."""
    return np.asarray(np.sqrt(glyphs["ink"] * longer_sides(glyphs)))


def _choose(glyphs: Array, pool: Array, families: Array, repeats: Array, is_given: Array) -> Array:
    exemplars, groups, easel = np.arange(len(glyphs)), _groups(glyphs, families), new_easel()
    likenesses = [compare(glyphs[group], pool, easel) for group in groups]
    counts = repeats[np.concatenate(groups)] if groups else repeats[:0]
    if not counts.any() or not (noise := _noise(likenesses, counts)).all():
        return exemplars
    doubts = [_doubts(glyphs[g], each, noise) for g, each in zip(groups, likenesses, strict=True)]
    costs = rough_costs(glyphs)
    for tolerance in _TOLERANCES:
        for group, doubt in zip(groups, doubts, strict=True):
            chosen, votes = np.empty((2, len(group)), np.int64)
            _cover(doubt, tolerance, repeats[group] + 2 * is_given[group], chosen, votes)
            exemplars[group] = group[chosen]
        if (costs * ~is_given)[np.unique(exemplars)].sum() <= _AFFORDABLE * (costs * repeats).sum():
            break
    return exemplars


def _groups(glyphs: Array, families: Array) -> list[Array]:
    """The sets of glyphs that are compared with each other. `families` is in order."""
    order = np.flatnonzero(glyphs["ink"] >= _LEAST_INK)
    return [
        part
        for family in np.split(order, np.flatnonzero(np.diff(families[order])) + 1)
        if len(family) > 1
        for part in np.array_split(family, -(-len(family) // _MOST_COMPARED))
    ]


def _nearest(likeness: Likeness) -> Array:
    return np.array([measure.min(1) for measure in likeness.own])


def _noise(likenesses: list[Likeness], repeats: Array) -> Array:
    """The page's noise by both measures. It is 0 where most glyphs have exact copies."""
    nearest = np.hstack([_nearest(likeness) for likeness in likenesses]) * (repeats == 1)
    trust = np.sqrt(min(repeats.sum() / _ENOUGH, 1))
    return np.asarray(np.median(np.repeat(nearest, repeats, axis=1), axis=1) * trust)


def _doubts(glyphs: Array, likeness: Likeness, noise: Array) -> Array:
    """For each two glyphs, their squared difference in noises, or infinity if they must not mix."""
    if len(glyphs) >= _LARGE_FAMILY:
        noise = np.minimum(noise, 1.3 * np.median(_nearest(likeness), axis=1) + 1e-4)
    (overall, local), (outlines, own, lasting) = map(float, noise), likeness
    sides = longer_sides(glyphs)
    doubts = np.maximum(own.overall / overall, (own.local / local) ** 2)
    side = float(sides.mean())
    doubts *= max(_SMALL_PRINT / side, 1) ** 2

    is_barred = own.overall > _MOST_OVERALL * min(side / _FULL_PRINT, 1)
    is_barred |= own.local > _MOST_LOCAL
    is_barred |= (lasting.overall > overall) | (lasting.local > _MOST_LASTING * local)
    # A difference of size, as between 0 and O, lies thinly all along the edge.
    leeway = min(_LEEWAY * local, 0.25) * np.where(outlines < _PLAIN * sides, 0.5, 1)
    leeway[outlines < _BARE * sides] = -1
    for spread in _spreads(glyphs):
        is_barred |= abs(spread[:, None] - spread) > np.minimum(leeway[:, None], leeway)
    return np.where(is_barred, np.float32(np.inf), doubts)


def _spreads(glyphs: Array) -> list[Array]:
    """How far the softened ink lies from its centre, across and down: a size in fine steps."""
    moments = [(glyphs[f"squares_{axis}"], glyphs[f"sum_{axis}"]) for axis in "xy"]
    ink = glyphs["ink"]
    return [np.sqrt(squares / ink - (sums / ink) ** 2 + 1) for squares, sums in moments]


@kernel
def _cover(doubts: Array, tolerance: float, repeats: Array, chosen: Array, votes: Array) -> None:
    """Pick exemplars until each glyph has one: the bitmaps that repeat, then who serves most."""
    count = len(doubts)
    for one in range(count):
        chosen[one], votes[one] = -1, count * (repeats[one] > 1)
        for other in range(count):
            votes[one] += doubts[one, other] <= tolerance
    while True:
        best = -1
        for one in range(count):
            is_free = chosen[one] < 0 or (repeats[one] > 1 and chosen[one] != one)
            if is_free and (best < 0 or votes[one] > votes[best]):
                best = one
        if best < 0:
            return
        for one in range(count):
            if one == best or (doubts[best, one] <= tolerance and chosen[one] != one):
                if chosen[one] < 0:
                    for other in range(count):
                        votes[other] -= doubts[one, other] <= tolerance
                if chosen[one] < 0 or one == best or doubts[best, one] < doubts[one, chosen[one]]:
                    chosen[one] = best
