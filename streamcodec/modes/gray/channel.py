"""A range coder and the bytes of its payload, as Python drives them between kernels."""

import numpy as np

from streamcodec.entropy.range_coder import Coder, finish_payload, new_coder, start_payload, supply
from streamcodec.jit import Array, kernel


class Channel:
    """Writes payloads of up to `capacity` bytes, or reads payloads if there is none."""

    def __init__(self, capacity: int = 0) -> None:
        self.coder = new_coder(encoding=capacity > 0)
        self.data = np.empty(capacity, np.uint8)  # pages that stay untouched cost nothing
        self._size = 0

    def start(self) -> None:
        """Begin the next payload."""
        self._size = 0
        _start(self.coder)

    def receive(self, chunk: bytes, is_whole: bool) -> None:
        """Add to the payload that is being read."""
        start, self._size = self._size, self._size + len(chunk)
        if self._size > len(self.data):
            self.data = np.resize(self.data, 2 * self._size)
        self.data[start : self._size] = np.frombuffer(chunk, np.uint8)
        _supply(self.coder, self.data, self._size, is_whole)

    def finish(self) -> bytes:
        """End the payload that is being written, and return it."""
        return self.data[: _finish(self.coder, self.data)].tobytes()


@kernel
def _start(coder: Coder) -> None:
    start_payload(coder)


@kernel
def _supply(coder: Coder, data: Array, size: int, is_whole: bool) -> None:
    supply(coder, data, size, is_whole)


@kernel
def _finish(coder: Coder, data: Array) -> int:
    return finish_payload(coder, data)
