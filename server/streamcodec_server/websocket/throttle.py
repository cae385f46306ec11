"""Cuts a stream into messages, and spaces them out if the client asks for a slow link."""

import asyncio
from time import monotonic

from streamcodec.protocol import MAX_DATA
from streamcodec_server.store.errors import RequestError

_TICK = 0.05  # seconds of a simulated link that one message holds
_MIN_CHUNK, _CHUNKS_A_DOUBLING = 512, 16


class Throttle:
    """Holds bytes back as long as a link of `rate` bits a second would."""

    def __init__(self, rate: int | None) -> None:
        if rate == 0:
            raise RequestError("bad-request", "a rate must be at least 1 bit a second")
        self._max_chunk = min(MAX_DATA, max(1, int(rate * _TICK / 8))) if rate else MAX_DATA
        self._rate = rate
        self._free_at = monotonic()

    def chunk_size(self, position: int) -> int:
        """The bytes for a message at a position of the stream.

        A client sees nothing of a message until all of it is there, and the first bytes show most.
        """
        return min(self._max_chunk, max(_MIN_CHUNK, position // _CHUNKS_A_DOUBLING))

    async def delay(self, size: int) -> None:
        if self._rate:
            # A late timer is made up for, but a link that stood idle has saved nothing up.
            self._free_at = max(self._free_at, monotonic() - _TICK) + 8 * size / self._rate
            await asyncio.sleep(self._free_at - monotonic())
