"""The bytes that open a tile and say how the rest of it is coded."""

from typing import NamedTuple

import numpy as np

from streamcodec.container.parser import Piece
from streamcodec.errors import StreamError
from streamcodec.kernels import Array

# The kinds of halftone that the model has starting weights for.
PRIORS = FLOYD_STEINBERG, ATKINSON, JARVIS, SCREEN = range(4)
LONGEST_PERIOD = 16
NO_SCREEN = np.zeros((1, 1), np.int8)

_WHITE_DOTS, _RAW = 0x80, 0x40


class TileParameters(NamedTuple):
    """What the encoder found out about a tile. Every value of the first byte is valid."""

    white_dots: bool = False
    raw: bool = False  # noise: no tones, and one bit a pixel
    prior: int = FLOYD_STEINBERG
    screen: Array = NO_SCREEN  # a square of thresholds that repeats from the tile's corner

    def pack(self) -> bytes:
        """One byte, and then the thresholds of a screen."""
        period = len(self.screen)
        first = _WHITE_DOTS * self.white_dots | _RAW * self.raw | self.prior << 4 | period - 1
        return bytes([first]) + (self.screen.tobytes() if period > 1 else b"")


class ParameterReader:
    """Takes the parameters off the front of a tile's bytes. They are the defaults until then."""

    def __init__(self) -> None:
        self.parameters = TileParameters()
        self._pending: bytes | None = b""  # their bytes, until all are there

    def strip(self, piece: Piece) -> bytes | None:
        """The range-coded bytes of a piece, or None while the parameters are incomplete."""
        if self._pending is None:
            return piece.data
        self._pending += piece.data
        if found := read_parameters(self._pending):
            self.parameters, rest = found
            self._pending = None
            return rest
        if piece.ends_payload:
            raise StreamError("level 0 of a tile is too short to hold its parameters")
        return None


def read_parameters(data: bytes) -> tuple[TileParameters, bytes] | None:
    """Split the start of a tile into its parameters and the rest; None if it is too short."""
    if not data:
        return None
    period = data[0] % LONGEST_PERIOD + 1
    end = 1 + (period**2 if period > 1 else 0)
    if len(data) < end:
        return None
    screen = np.frombuffer(data[1:end], np.int8).reshape(period, -1) if period > 1 else NO_SCREEN
    parameters = TileParameters(
        bool(data[0] & _WHITE_DOTS), bool(data[0] & _RAW), data[0] >> 4 & 3, screen
    )
    return parameters, data[end:]
