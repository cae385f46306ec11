"""The bytes of one payload at a time, for every mode's encoder and decoder.

A mode whose kernel starts, supplies and finishes the range coder itself, to save calls from
Python, needs only a `PayloadBuffer`. A `PayloadCoder` makes those calls for the other modes.
"""

import numpy as np

from streamcodec.entropy.range_coder import Coder, finish_payload, new_coder, start_payload, supply
from streamcodec.kernels import Array, Array1, kernel

NO_BYTES = np.empty(0, np.uint8)
_FIRST_CAPACITY = 4096  # of a decoder, so that a small tile allocates once


def capacity_for(bits: int) -> int:
    """The bytes that always hold so many binary decisions. None takes more than two."""
    return 2 * bits + 8


class PayloadBuffer:
    """Room for an encoder's `capacity` bytes, or without one, a decoder's bytes as they arrive."""

    def __init__(self, capacity: int = 0) -> None:
        # Memory that stays untouched costs nothing, so an encoder can ask for its worst case.
        self.data = np.empty(capacity, np.uint8) if capacity else NO_BYTES
        self.size = 0  # a decoder has received so many bytes of `data`

    @property
    def received(self) -> Array:
        """A decoder's bytes, for a kernel that takes no `size`."""
        return self.data[: self.size]

    def clear(self) -> None:
        """Make way for the next payload."""
        self.size = 0

    def append(self, chunk: bytes) -> None:
        """Add to a decoder's bytes. If they outgrow `data`, it becomes another array."""
        start, self.size = self.size, self.size + len(chunk)
        if self.size > len(self.data):
            larger = np.empty(max(2 * self.size, _FIRST_CAPACITY), np.uint8)
            larger[:start] = self.data[:start]
            self.data = larger
        self.data.data[start : self.size] = chunk

    def written(self, length: int) -> bytes:
        """An encoder's payload, given the length that the range coder finished with."""
        return self.data[:length].tobytes()


class PayloadCoder(PayloadBuffer):
    """A buffer with a range coder, which writes if there is a `capacity` and reads if not.

    Call `start` before each payload, and give `coder` and `data` to the kernels that code it.
    """

    def __init__(self, capacity: int = 0) -> None:
        super().__init__(capacity)
        self.coder = new_coder(encoding=capacity > 0)

    def start(self) -> None:
        """Begin the next payload."""
        self.clear()
        _start(self.coder)

    def receive(self, chunk: bytes, is_whole: bool) -> None:
        """Add to the payload that is being read. `is_whole` says that nothing more will come."""
        self.append(chunk)
        _supply(self.coder, self.data, self.size, is_whole)

    def finish(self) -> bytes:
        """End the payload that is being written, and return it."""
        return self.written(_finish(self.coder, self.data))


@kernel
def _start(coder: Coder) -> None:
    start_payload(coder)


@kernel
def _supply(coder: Coder, data: Array1[np.uint8], size: int, is_whole: bool) -> None:
    supply(coder, data, size, is_whole)


@kernel
def _finish(coder: Coder, data: Array1[np.uint8]) -> int:
    return finish_payload(coder, data)
