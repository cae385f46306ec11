"""Runs a walk against the range coder: to write a payload, or to read one as it arrives."""

from collections.abc import Callable

import numpy as np

from streamcodec.entropy.range_coder import Coder, finish_payload, new_coder, start_payload, supply
from streamcodec.jit import Array, kernel

# Codes a level's items in raster order, from the one with the given number on, until they
# end or the coder starves. It returns the number of the first item that is still to be coded.
Walk = Callable[[Coder, Array, int], int]


def write_payload(walk: Walk, most_bits: int) -> bytes:
    """Encode a level of at most so many binary decisions."""
    coder = new_coder(encoding=True)
    data = np.empty(2 * most_bits + 8, np.uint8)  # no bit takes more than two bytes
    _start(coder)
    walk(coder, data, 0)
    return data[: _finish(coder, data)].tobytes()


class PayloadReader:
    """Decodes one level. `done` counts the items that the bytes so far determine."""

    def __init__(self, walk: Walk) -> None:
        self.done = 0
        self._walk = walk
        self._coder = new_coder(encoding=False)
        self._data = bytearray()
        _start(self._coder)

    def feed(self, chunk: bytes, is_last: bool) -> None:
        """Go on with the next bytes of the payload."""
        self._data += chunk
        data = np.frombuffer(self._data, np.uint8)
        _supply(self._coder, data, is_last)
        self.done = self._walk(self._coder, data, self.done)


@kernel
def _start(coder: Coder) -> None:
    start_payload(coder)


@kernel
def _supply(coder: Coder, data: Array, is_whole: bool) -> None:
    supply(coder, data, len(data), is_whole)


@kernel
def _finish(coder: Coder, data: Array) -> int:
    return finish_payload(coder, data)
