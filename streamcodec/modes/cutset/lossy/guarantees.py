"""Lossy coding with guarantees: code a tile, draw it as a decoder would, and repair what fails."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from streamcodec.container.packets import Payload
from streamcodec.kernels import Array
from streamcodec.modes.cutset.coders import Policy
from streamcodec.modes.cutset.lossy.analysis import Analysis
from streamcodec.modes.cutset.lossy.planes import Cells, inside
from streamcodec.modes.cutset.lossy.prefilter import prefiltered
from streamcodec.modes.cutset.lossy.pruning import policy_within
from streamcodec.modes.cutset.lossy.topology import topology_violations
from streamcodec.modes.cutset.lossy.trial import TrialEncoding
from streamcodec.modes.cutset.preamble import Preamble

_MIN_REPAIRED = 0.5  # the share of a leaf's wrong pixels that its split is counted on to repair
_FEW_CHANGES = 32  # a prefiltered plane with fewer may, by chance, cost more than the original


class Guarantees(NamedTuple):
    """What must hold of the decoder's picture."""

    threshold: float = 1.0  # the share of any root that may be wrong
    keep_topology: bool = False

    @property
    def is_any(self) -> bool:
        return self != Guarantees()


class CodedTile(NamedTuple):
    """A coded tile, and how good it is."""

    levels: list[Payload]
    errors: int  # after smoothing
    is_exact: bool  # even before it


def code_with_guarantees(
    preamble: Preamble, cells: Cells, guarantees: Guarantees, multiplier: float
) -> CodedTile:
    """Keep the guarantees, and beyond them repair what is worth its bits."""

    def size(tile: CodedTile) -> int:
        return len(preamble.stream([tile.levels]))

    source = cells.original
    if not guarantees.keep_topology:
        source = prefiltered(cells, multiplier, guarantees.threshold)
    analysis = Analysis(preamble, cells, source)
    policy = policy_within(analysis, guarantees.threshold, multiplier)
    # Where the guarantees leave little to drop, the split bits can cost more than they save.
    changes = int(analysis.least_errors.sum())
    unpruned = CodedTile(analysis.lossless, changes, is_exact=changes == 0)
    best = min(unpruned, code_and_repair(preamble, analysis, policy, guarantees), key=size)
    if 0 < changes < _FEW_CHANGES and size(best) + changes >= size(unpruned):
        exact = list(preamble.encoder(inside(cells.original), Policy()).payloads())
        return min(CodedTile(exact, 0, is_exact=True), best, key=size)
    return best


def code_and_repair(
    preamble: Preamble, analysis: Analysis, policy: Policy, guarantees: Guarantees
) -> CodedTile:
    """Code the analysed source by `policy`, with as many more splits as the guarantees need.

    The result is a trial that needed no repair, as a rule the first or the second.
    """
    source, verifier = analysis.source, _Verifier(analysis.cells, guarantees)
    if guarantees.keep_topology:
        policy = policy._replace(pixel_rd_threshold=0)
    while True:
        trial = TrialEncoding(preamble, analysis.cells, source, policy, analysis.source)
        verifier.repair(trial)
        if not trial.is_repaired:
            return measured(trial, verifier.errors)
        source, policy = trial.source_and_policy()


def measured(trial: TrialEncoding, errors: int | None = None) -> CodedTile:
    """A trial as it was coded. Its wrong pixels are counted unless they are given."""

    def wrong(smooth: bool) -> int:
        return len(trial.cells.differences(trial.drawing(smooth), trial.cells.original).points)

    errors = wrong(smooth=True) if errors is None else errors
    return CodedTile(trial.levels, errors, errors == 0 and wrong(smooth=False) == 0)


class _Verifier:
    """Finds the pixels at which a trial breaks a guarantee, in the roots that it is shown."""

    def __init__(self, cells: Cells, guarantees: Guarantees) -> None:
        self._cells, self._keeps_topology = cells, guarantees.keep_topology
        self._allowed = cells.error_limits(guarantees.threshold)
        self.errors = 0  # of the roots that it last saw smoothed

    def repair(self, trial: TrialEncoding) -> None:
        """Repair until all holds. Through smoothing, a split can spoil a neighbouring root."""
        suspects = self._cells.everywhere
        while suspects.any():
            if self._keeps_topology:
                changed = _clear(trial, self._unsmoothed_violations, suspects)
                suspects = suspects | _with_neighbours(changed)
            suspects = _with_neighbours(_clear(trial, self._smoothed_violations, suspects))

    def _unsmoothed_violations(self, trial: TrialEncoding, roots: Array) -> Array:
        drawing, original = trial.drawing(smooth=False), self._cells.original
        wrong = self._cells.differences(drawing, original, roots).points
        return topology_violations(drawing, original, wrong)

    def _smoothed_violations(self, trial: TrialEncoding, roots: Array) -> Array:
        drawing, original = trial.drawing(True, roots), self._cells.original
        wrong, counts = self._cells.differences(drawing, original, roots)
        self.errors, excess = len(wrong), counts - self._allowed
        violations = (
            topology_violations(drawing, original, wrong) if self._keeps_topology else wrong[:0]
        )
        if (is_over := excess > 0).any():
            repairable, counts = self._cells.differences(drawing, trial.target, is_over)
            worst = _in_worst_leaves(trial, repairable, counts[is_over], excess[is_over])
            violations = np.concatenate([violations, repairable[worst]])
        return violations


def _clear(
    trial: TrialEncoding, find_violations: Callable[[TrialEncoding, Array], Array], roots: Array
) -> Array:
    """Repair some roots until they have no violations, and return those that changed."""
    changed = np.zeros(roots.shape, bool)
    while len(violations := find_violations(trial, roots)):
        roots = trial.repair(violations)
        changed |= roots
    return changed


def _in_worst_leaves(trial: TrialEncoding, points: Array, counts: Array, excess: Array) -> Array:
    """Choose enough of each root's wrong pixels to repair its excess, from its worst leaves."""
    slots = trial.leaves_to_blame(points)[:, 0]
    _, leaves, errors = np.unique(slots, return_inverse=True, return_counts=True)
    order = np.lexsort((slots, -errors[leaves], np.arange(len(counts)).repeat(counts)))
    ends = counts.cumsum() - counts + excess / _MIN_REPAIRED
    return np.compress(np.arange(len(order)) < ends.repeat(counts), order)


def _with_neighbours(roots: Array) -> Array:
    tall = roots.copy()
    tall[1:] |= roots[:-1]
    tall[:-1] |= roots[1:]
    wide = tall.copy()
    wide[:, 1:] |= tall[:, :-1]
    wide[:, :-1] |= tall[:, 1:]
    return wide
