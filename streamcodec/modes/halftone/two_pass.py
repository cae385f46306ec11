"""A tile of the paper's preset. Level 0 is the plan and the first pass, and level 1 the second."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from streamcodec.container.packets import Payload
from streamcodec.container.parser import Piece, check_ending
from streamcodec.images import Picture
from streamcodec.jit import Array
from streamcodec.modes.halftone.cells import (
    code_c_values,
    code_s_values,
    new_passes,
    to_cells,
    to_dots,
)
from streamcodec.modes.halftone.payloads import PayloadReader, write_payload
from streamcodec.modes.halftone.plan import Plan, PlanReader
from streamcodec.modes.halftone.screens import find_screen

_GRAY = 0b1001  # the C-value of a cell that has not arrived
_MOST_QUESTIONS = 5  # about a cell in one pass


def encode_two_pass(dots: Array, white_dots: bool) -> Iterator[Payload]:
    """Code one pass at each step."""
    cells, plan = to_cells(dots), Plan(white_dots, screen=find_screen(dots))
    passes, most_bits = new_passes(cells, plan.screen), _MOST_QUESTIONS * cells.size
    sums = write_payload(partial(code_s_values, passes), most_bits)
    yield Payload(plan.pack() + sums, last=False)
    yield Payload(write_payload(partial(code_c_values, passes), most_bits), last=True)


class TwoPassDecoder:
    """Decodes one tile as its bytes arrive."""

    def __init__(self, width: int, height: int) -> None:
        self._cells = np.full(((height + 1) // 2, (width + 1) // 2), _GRAY, np.uint8)
        self._opening = PlanReader()
        self._readers: list[PayloadReader] = []
        self._stale = np.ones(len(self._cells), bool)  # the rows of cells that need drawing

    def feed(self, piece: Piece) -> None:
        """Decode all that the bytes so far determine."""
        check_ending(piece, last_level=1)
        data = self._opening.strip(piece)
        if data is None:
            return
        if not self._readers:
            self._start()
        reader, columns = self._readers[piece.level], self._cells.shape[1]
        first = max(reader.done // columns - 1, 0)  # an S-value also changes the guess above it
        reader.feed(data, piece.ends_payload)
        self._stale[first : reader.done // columns + 1] = True

    def render(self, picture: Picture, smooth: bool, changes_only: bool) -> None:
        """Draw the cells, or only the rows that have changed. There is nothing to smooth."""
        rows = np.flatnonzero(self._stale) if changes_only else range(len(self._cells))
        if len(rows):
            first, end = rows[0], rows[-1] + 1
            band = picture[2 * first : 2 * end]
            dots = to_dots(self._cells[first:end])[: len(band), : band.shape[1]]
            np.equal(dots, self._opening.plan.white_dots, band)
        self._stale[:] = False

    def _start(self) -> None:
        passes = new_passes(self._cells, self._opening.plan.screen)
        self._cells = passes.cells[1:-1, 1:-1]
        self._readers = [
            PayloadReader(partial(walk, passes)) for walk in (code_s_values, code_c_values)
        ]
        self._stale[:] = True
