"""The ways to connect a boundary's runs: the non-crossing pairings of its colour changes."""

from collections.abc import Iterator

import numpy as np

from streamcodec.cutset.grid import Block, Outline
from streamcodec.cutset.reconstruction.boundary import change_point
from streamcodec.jit import inline, routine

MOST_RUNS = 4
_PAIRING_BITS = 5


def _pairings(first: int, end: int) -> Iterator[list[tuple[int, int]]]:
    if first == end:
        yield []
    for partner in range(first + 1, end, 2):
        for inside in _pairings(first + 1, partner):
            for outside in _pairings(partner + 1, end):
                yield [(first, partner), *inside, *outside]


_BY_RUNS = [list(_pairings(0, 2 * runs)) for runs in range(MOST_RUNS + 1)]
# The 1, 1, 2, 5 and 14 pairings for 0 to 4 runs, one after another: pairing, chord, end.
PAIRINGS = np.array(
    [chords + [(0, 0)] * (MOST_RUNS - len(chords)) for group in _BY_RUNS for chords in group]
)
_FIRST_PAIRING = np.cumsum([0, *map(len, _BY_RUNS)])


@inline
def _odd_bonds(block: Block, start: int, end: int) -> int:
    """Twice the odd bonds along a straight edge between two changes, apart from its ends."""
    (x0, y0), (x1, y1) = change_point(block, start), change_point(block, end)
    across, down = abs(x1 - x0), abs(y1 - y0)
    return across + down + 2 * max(across, down)


@routine
def rank_pairings(outline: Outline, block: Block) -> None:
    """Sort the pairings of the outline's changes by MRF energy: choice 0 is the MAP choice."""
    runs, changes, ranked = outline.count // 2, outline.changes, outline.ranked
    outline.choices = _FIRST_PAIRING[runs + 1] - _FIRST_PAIRING[runs]
    if outline.choices == 1:
        ranked[0] = _FIRST_PAIRING[runs]
        return
    for slot in range(outline.choices):
        pairing, energy = _FIRST_PAIRING[runs] + slot, 0
        for chord in range(runs):
            start, end = PAIRINGS[pairing, chord, 0], PAIRINGS[pairing, chord, 1]
            energy += _odd_bonds(block, changes[start], changes[end])
        entry = energy << _PAIRING_BITS | pairing
        while slot and ranked[slot - 1] > entry:
            ranked[slot] = ranked[slot - 1]
            slot -= 1
        ranked[slot] = entry


@inline
def pairing_of(outline: Outline, choice: int) -> int:
    """The row of `PAIRINGS` that has a given rank."""
    return int(outline.ranked[choice]) & (1 << _PAIRING_BITS) - 1


@inline
def energy_of(outline: Outline, choice: int) -> int:
    """The energy, in half bonds, of the pairing that has a given rank."""
    return int(outline.ranked[choice]) >> _PAIRING_BITS
