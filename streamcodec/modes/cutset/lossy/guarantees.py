"""Lossy coding with promises: code a tile, draw it as a decoder would, and mend what fails."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from streamcodec.container.packets import Payload
from streamcodec.jit import Array
from streamcodec.modes.cutset.coders import Policy
from streamcodec.modes.cutset.frame import Frame
from streamcodec.modes.cutset.lossy.draft import Draft
from streamcodec.modes.cutset.lossy.pruning import policy_within
from streamcodec.modes.cutset.lossy.sheets import Cells, inside
from streamcodec.modes.cutset.lossy.simplifying import stand_in
from streamcodec.modes.cutset.lossy.survey import Survey
from streamcodec.modes.cutset.lossy.topology import breaches

_LEAST_MENDED = 0.5  # the share of a leaf's wrong pixels that its split is counted on to mend
_FEW_CHANGES = 32  # a stand-in with fewer may, by chance, cost more than the original


class Promises(NamedTuple):
    """What must hold of the decoder's picture."""

    threshold: float = 1.0  # the share of any root that may be wrong
    keep_topology: bool = False

    @property
    def is_binding(self) -> bool:
        return self != Promises()


class Coded(NamedTuple):
    """A coded tile, and how good it is."""

    levels: list[Payload]
    errors: int  # after smoothing
    is_exact: bool  # even before it


def code_within(frame: Frame, cells: Cells, promises: Promises, price: float) -> Coded:
    """Keep the promises, and beyond them mend what is worth a price."""

    def size(tile: Coded) -> int:
        return len(frame.stream([tile.levels]))

    source = cells.original
    if not promises.keep_topology:
        source = stand_in(cells, price, promises.threshold)
    survey = Survey(frame, cells, source)
    policy = policy_within(survey, promises.threshold, price)
    # Where the promises leave little to drop, the split bits can cost more than they save.
    changes = int(survey.least_errors.sum())
    unpruned = Coded(survey.lossless, changes, is_exact=changes == 0)
    best = min(unpruned, code_keeping(frame, survey, policy, promises), key=size)
    if 0 < changes < _FEW_CHANGES and size(best) + changes >= size(unpruned):
        exact = list(frame.encoder(inside(cells.original), Policy()).payloads())
        return min(Coded(exact, 0, is_exact=True), best, key=size)
    return best


def code_keeping(frame: Frame, survey: Survey, policy: Policy, promises: Promises) -> Coded:
    """Code a survey's source by `policy`, with as many more splits as the promises need.

    The result is a draft that needed no mending, as a rule the first or the second.
    """
    source, inspector = survey.source, _Inspector(survey.cells, promises)
    if promises.keep_topology:
        policy = policy._replace(pixel_stake=0)
    while True:
        draft = Draft(frame, survey.cells, source, policy, survey.source)
        inspector.mend(draft)
        if not draft.is_mended:
            return judged(draft, inspector.errors)
        source, policy = draft.settled()


def judged(draft: Draft, errors: int | None = None) -> Coded:
    """A draft as it was coded. Its wrong pixels are counted unless they are given."""

    def wrong(smooth: bool) -> int:
        return len(draft.cells.differences(draft.drawing(smooth), draft.cells.original).points)

    errors = wrong(smooth=True) if errors is None else errors
    return Coded(draft.levels, errors, errors == 0 and wrong(smooth=False) == 0)


class _Inspector:
    """Finds the pixels at which a draft breaks a promise, in the roots that it is shown."""

    def __init__(self, cells: Cells, promises: Promises) -> None:
        self._cells, self._keeps_topology = cells, promises.keep_topology
        self._allowed = cells.allowances(promises.threshold)
        self.errors = 0  # of the roots that it last saw smoothed

    def mend(self, draft: Draft) -> None:
        """Mend until all holds. Smoothing looks across blocks, so a split can spoil a neighbour."""
        suspects = self._cells.everywhere
        while suspects.any():
            if self._keeps_topology:
                suspects = suspects | _with_neighbours(_clear(draft, self._plain_faults, suspects))
            suspects = _with_neighbours(_clear(draft, self._smoothed_faults, suspects))

    def _plain_faults(self, draft: Draft, roots: Array) -> Array:
        drawing, original = draft.drawing(smooth=False), self._cells.original
        return breaches(drawing, original, self._cells.differences(drawing, original, roots).points)

    def _smoothed_faults(self, draft: Draft, roots: Array) -> Array:
        drawing, original = draft.drawing(True, roots), self._cells.original
        wrong, counts = self._cells.differences(drawing, original, roots)
        self.errors, excess = len(wrong), counts - self._allowed
        faults = breaches(drawing, original, wrong) if self._keeps_topology else wrong[:0]
        if (is_over := excess > 0).any():
            mendable, counts = self._cells.differences(drawing, draft.aim, is_over)
            worst = _in_worst_leaves(draft, mendable, counts[is_over], excess[is_over])
            faults = np.concatenate([faults, mendable[worst]])
        return faults


def _clear(draft: Draft, find_faults: Callable[[Draft, Array], Array], roots: Array) -> Array:
    """Mend some roots until they have no faults, and return those that changed."""
    changed = np.zeros(roots.shape, bool)
    while len(faults := find_faults(draft, roots)):
        roots = draft.mend(faults)
        changed |= roots
    return changed


def _in_worst_leaves(draft: Draft, points: Array, counts: Array, excess: Array) -> Array:
    """Choose enough of each root's wrong pixels to mend its excess, from its worst leaves."""
    slots = draft.culprits(points)[:, 0]
    _, leaves, errors = np.unique(slots, return_inverse=True, return_counts=True)
    order = np.lexsort((slots, -errors[leaves], np.arange(len(counts)).repeat(counts)))
    ends = counts.cumsum() - counts + excess / _LEAST_MENDED
    return np.compress(np.arange(len(order)) < ends.repeat(counts), order)


def _with_neighbours(roots: Array) -> Array:
    tall = roots.copy()
    tall[1:] |= roots[:-1]
    tall[:-1] |= roots[1:]
    wide = tall.copy()
    wide[:, 1:] |= tall[:, :-1]
    wide[:, :-1] |= tall[:, 1:]
    return wide
