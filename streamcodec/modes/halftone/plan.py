"""The bytes that open a tile and say how the rest of it is coded."""

from typing import NamedTuple

import numpy as np

from streamcodec.container.parser import Piece
from streamcodec.errors import StreamError
from streamcodec.jit import Array

# The kinds of halftone that the model has starting weights for.
PRIORS = FLOYD_STEINBERG, ATKINSON, JARVIS, SCREEN = range(4)
LONGEST_PERIOD = 16
NO_SCREEN = np.zeros((1, 1), np.int8)

_WHITE_DOTS, _PLAIN = 0x80, 0x40


class Plan(NamedTuple):
    """What the encoder found out about a tile. Any first byte is a valid plan."""

    white_dots: bool = False
    plain: bool = False  # noise: no tones, and one bit a pixel
    prior: int = FLOYD_STEINBERG
    screen: Array = NO_SCREEN  # a square of thresholds that repeats from the tile's corner

    def pack(self) -> bytes:
        """One byte, and then the thresholds of a screen."""
        period = len(self.screen)
        first = _WHITE_DOTS * self.white_dots | _PLAIN * self.plain | self.prior << 4 | period - 1
        return bytes([first]) + (self.screen.tobytes() if period > 1 else b"")


class PlanReader:
    """Takes the plan off the front of a tile's bytes. `plan` is a blank one until then."""

    def __init__(self) -> None:
        self.plan = Plan()
        self._opening: bytes | None = b""  # the plan's bytes, until they are all there

    def strip(self, piece: Piece) -> bytes | None:
        """The range-coded bytes of a piece, or None while the plan is unfinished."""
        if self._opening is None:
            return piece.data
        self._opening += piece.data
        if opened := read_plan(self._opening):
            self.plan, rest = opened
            self._opening = None
            return rest
        if piece.ends_payload:
            raise StreamError("level 0 of a tile is too short to hold its plan")
        return None


def read_plan(data: bytes) -> tuple[Plan, bytes] | None:
    """Split the start of a tile into its plan and the rest, or return None if it is too short."""
    if not data:
        return None
    period = data[0] % LONGEST_PERIOD + 1
    end = 1 + (period**2 if period > 1 else 0)
    if len(data) < end:
        return None
    screen = np.frombuffer(data[1:end], np.int8).reshape(period, -1) if period > 1 else NO_SCREEN
    plan = Plan(bool(data[0] & _WHITE_DOTS), bool(data[0] & _PLAIN), data[0] >> 4 & 3, screen)
    return plan, data[end:]
