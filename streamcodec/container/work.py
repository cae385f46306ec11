"""How much work a tile's bytes pay for.

A range code can hold any number of bits in no bytes, so the size of a stream does not bound the
time that it takes. A unit of work is about one pixel that a model is asked for.
"""

from typing import NamedTuple

from streamcodec.errors import LimitError

MAX_WORK = 2_000_000  # for each byte
FRAME_BYTES = 3  # the least that surrounds a payload; they count from its first byte on
BOUNDLESS = 1 << 62


class WorkBudget(NamedTuple):
    """The bytes of a tile so far, and the work that each may ask for."""

    size: int
    max_work: int

    @property
    def work(self) -> int:
        return int(min(self.size * self.max_work, BOUNDLESS))

    def check(self, work: int) -> None:
        """Raise `LimitError` if the bytes do not pay for `work`."""
        if work > self.work:
            raise LimitError(
                f"{self.size:,} bytes of a tile ask for more work than the limit of "
                f"{self.max_work:,} for each byte; raise max_work if you trust it"
            )


UNLIMITED = WorkBudget(1, BOUNDLESS)


class Padder:
    """Lengthens a tile's payloads until they pay for their work under the default limit.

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
