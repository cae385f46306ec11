"""The ways to connect a boundary's runs: the non-crossing pairings of its colour changes."""

from collections.abc import Iterator

import numpy as np

from streamcodec.kernels import Array, inline, routine
from streamcodec.kernels.vectors import count_ones, load, splat, store, to_bits
from streamcodec.modes.cutset.grid import Block, Outline
from streamcodec.modes.cutset.reconstruction.boundary import change_point

MAX_RUNS = 4
_PAIRING_BITS = 5


def _pairings(first: int, end: int) -> Iterator[list[tuple[int, int]]]:
    if first == end:
        yield []
    for partner in range(first + 1, end, 2):
        for inside in _pairings(first + 1, partner):
            for outside in _pairings(partner + 1, end):
                yield [(first, partner), *inside, *outside]


_BY_RUNS = [list(_pairings(0, 2 * runs)) for runs in range(MAX_RUNS + 1)]
# The 1, 1, 2, 5 and 14 pairings for 0 to 4 runs, one after another: pairing, chord, end.
PAIRINGS = np.array(
    [chords + [(0, 0)] * (MAX_RUNS - len(chords)) for group in _BY_RUNS for chords in group]
)
_FIRST_PAIRING = np.cumsum([0, *map(len, _BY_RUNS)])
_LANES = 16
_COUNTING = np.arange(_LANES, dtype=np.int16)


def _chord_table() -> Array:
    """For a number of runs and two of their changes, which pairings join those."""
    table = np.zeros((MAX_RUNS + 1, 2 * MAX_RUNS, 2 * MAX_RUNS, _LANES), np.int16)
    for runs, group in enumerate(_BY_RUNS):
        for lane, chords in enumerate(group):
            for start, end in chords:
                table[runs, start, end, lane] = 1
    return table.ravel()


_HAS_CHORD = _chord_table()


@inline
def _odd_bonds(across: int, down: int) -> int:
    """Twice the odd bonds along a straight edge of so many half pixels, apart from its ends."""
    return across + down + 2 * max(across, down)


@routine
def rank_pairings(outline: Outline, block: Block) -> None:
    """Sort the pairings of the outline's changes by MRF energy: choice 0 is the MAP choice."""
    runs, changes, ranked = outline.count // 2, outline.changes, outline.ranked
    outline.choices = _FIRST_PAIRING[runs + 1] - _FIRST_PAIRING[runs]
    if outline.choices == 1:
        ranked[0] = _FIRST_PAIRING[runs]
        return
    energies = splat(0, np.int16, _LANES)
    for start in range(2 * runs - 1):
        x0, y0 = change_point(block, changes[start])
        for end in range(start + 1, 2 * runs, 2):
            x1, y1 = change_point(block, changes[end])
            has_chord = load(_HAS_CHORD, _LANES * (64 * runs + 8 * start + end), _LANES)
            energies += has_chord * _odd_bonds(abs(x1 - x0), abs(y1 - y0))
    # No two entries are equal, so the rank of each is how many are below it.
    entries, every = outline.entries, (1 << outline.choices) - 1
    sorted_by = (energies << _PAIRING_BITS) + load(_COUNTING, 0, _LANES) + _FIRST_PAIRING[runs]
    store(entries, 0, sorted_by)
    for slot in range(outline.choices):
        ranked[count_ones(to_bits(sorted_by - entries[slot] >> 15) & every)] = entries[slot]


@inline
def pairing_of(outline: Outline, choice: int) -> int:
    """The row of `PAIRINGS` that has a given rank."""
    return int(outline.ranked[choice]) & (1 << _PAIRING_BITS) - 1


@inline
def energy_of(outline: Outline, choice: int) -> int:
    """The energy, in half bonds, of the pairing that has a given rank."""
    return int(outline.ranked[choice]) >> _PAIRING_BITS
