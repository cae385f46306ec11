"""A tile of the paper's preset: the parameters and the first pass, and then the second pass."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from streamcodec.container.packets import Payload
from streamcodec.container.parser import Piece, check_ending
from streamcodec.entropy.payload import PayloadCoder
from streamcodec.images import Picture
from streamcodec.kernels import Array
from streamcodec.modes.halftone.cells import (
    TwoPassState,
    code_c_values,
    code_s_values,
    new_state,
    to_cells,
    to_dots,
)
from streamcodec.modes.halftone.parameters import ParameterReader, TileParameters
from streamcodec.modes.halftone.screens import find_screen
from streamcodec.modes.halftone.tiles import encode_level

_GRAY = 0b1001  # the C-value of a cell that has not arrived
_MAX_BITS = 5  # of a cell in one pass


def encode_two_pass(dots: Array, white_dots: bool) -> Iterator[Payload]:
    """Code one pass at each step."""
    cells, parameters = to_cells(dots), TileParameters(white_dots, screen=find_screen(dots))
    state, most_bits = new_state(cells, parameters.screen), _MAX_BITS * cells.size
    sums = encode_level(partial(code_s_values, state), most_bits)
    yield Payload(parameters.pack() + sums, last=False)
    yield Payload(encode_level(partial(code_c_values, state), most_bits), last=True)


class TwoPassDecoder:
    """Decodes one tile as its bytes arrive."""

    def __init__(self, width: int, height: int) -> None:
        self._cells = np.full(((height + 1) // 2, (width + 1) // 2), _GRAY, np.uint8)
        self._reader = ParameterReader()
        self._state: TwoPassState | None = None
        self._payload, self._level = PayloadCoder(), -1
        self._done = 0  # of the level's cells
        self._stale = np.ones(len(self._cells), bool)  # the rows of cells that need drawing

    def feed(self, piece: Piece) -> None:
        """Decode all that the bytes so far determine."""
        check_ending(piece, last_level=1)
        data = self._reader.strip(piece)
        if data is None:
            return
        state, payload = self._state or self._start(), self._payload
        if piece.level > self._level:
            self._level, self._done = piece.level, 0
            payload.start()
        columns = self._cells.shape[1]
        first = max(self._done // columns - 1, 0)  # an S-value also changes the estimate above it
        payload.receive(data, piece.ends_payload)
        code = code_c_values if piece.level else code_s_values
        self._done = code(state, payload.coder, payload.data, self._done)
        self._stale[first : self._done // columns + 1] = True

    def render(self, picture: Picture, smooth: bool, changes_only: bool) -> None:
        """Draw the cells, or only the rows that have changed. There is nothing to smooth."""
        rows = np.flatnonzero(self._stale) if changes_only else range(len(self._cells))
        if len(rows):
            first, end = rows[0], rows[-1] + 1
            band = picture[2 * first : 2 * end]
            dots = to_dots(self._cells[first:end])[: len(band), : band.shape[1]]
            np.equal(dots, self._reader.parameters.white_dots, band)
        self._stale[:] = False

    def _start(self) -> TwoPassState:
        self._state = new_state(self._cells, self._reader.parameters.screen)
        self._cells = self._state.cells[1:-1, 1:-1]
        self._stale[:] = True
        return self._state
