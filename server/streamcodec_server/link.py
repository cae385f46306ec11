"""A slow link, simulated."""

import asyncio
from time import monotonic

from streamcodec.protocol import MAX_DATA
from streamcodec_server.stream import RequestError

_TICK = 0.05  # seconds of a simulated link that one message holds


class Link:
    """Holds bytes back as long as a link of `rate` bits a second would."""

    def __init__(self, rate: int | None) -> None:
        if rate == 0:
            raise RequestError("bad-request", "a rate must be at least 1 bit a second")
        self.chunk_size = min(MAX_DATA, max(1, int(rate * _TICK / 8))) if rate else MAX_DATA
        self._rate = rate
        self._free_at = monotonic()

    async def carry(self, size: int) -> None:
        if self._rate:
            # A late timer is made up for, but a link that stood idle has saved nothing up.
            self._free_at = max(self._free_at, monotonic() - _TICK) + 8 * size / self._rate
            await asyncio.sleep(self._free_at - monotonic())
