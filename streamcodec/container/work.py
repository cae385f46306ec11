"""The work budget: how much work the bytes of a tile may ask of a decoder.

A range code can hold any number of bits in no bytes, so the size of a stream does not bound the
time that it takes. A unit of work is about one pixel that a model is asked for.
"""

from math import inf
from typing import NamedTuple

from streamcodec.container.estimate import too_slow
from streamcodec.errors import LimitError

MAX_WORK = 2_000_000  # for each byte
FRAME_BYTES = 3  # the least that surrounds a payload; they count from its first byte on
BOUNDLESS = 1 << 62


class WorkBudget(NamedTuple):
    """The bytes of a tile so far, and the work that each may ask for."""

    size: int
    max_work: int
    ceiling: float = inf  # the work that `max_seconds` leaves time for

    @property
    def work(self) -> int:
        return int(min(self.size * self.max_work, self.ceiling, BOUNDLESS))

    def after(self, cost: int) -> "WorkBudget":
        """The work budget for a further part of the tile. It has the time that `cost` leaves."""
        return self._replace(ceiling=self.ceiling - cost)

    def check(self, work: int) -> None:
        """Raise `LimitError` if `work` is over the work budget."""
        if work > self.ceiling:
            raise too_slow(f"a tile of {self.size:,} bytes")
        if work > self.size * self.max_work:
            raise LimitError(
                f"{self.size:,} bytes of a tile ask for more work than the limit of "
                f"{self.max_work:,} for each byte; raise max_work if you trust it"
            )


UNLIMITED = WorkBudget(1, BOUNDLESS)


class Padder:
    """Lengthens a tile's payloads until the default work budget covers their work.

    Zeros at the end of a range code change nothing. Hardly any picture needs them.
    """

    def __init__(self) -> None:
        self._size = 0

    def padded(self, data: bytes, work: int) -> bytes:
        """The next payload. `work` is all that the tile takes up to its end."""
        self._size += FRAME_BYTES + len(data)
        lacking = max(-(-int(work) // MAX_WORK) - self._size, 0)
        self._size += lacking
        return data + bytes(lacking)
