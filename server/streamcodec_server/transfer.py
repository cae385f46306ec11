"""The replies to one `get`, in order and on time. There is no socket here."""

import asyncio
import sys
from collections.abc import AsyncIterator
from time import monotonic

from streamcodec.protocol import MAX_DATA, Data, Done, Get, Level, Reply, Size, Start
from streamcodec_server.stream import RequestError, Stream

_TICK = 0.05  # seconds of a simulated link that one message holds


class _Link:
    """Holds bytes back as long as a link of `rate` bits a second would."""

    def __init__(self, rate: int | None) -> None:
        self.chunk_size = min(MAX_DATA, max(1, int(rate * _TICK / 8))) if rate else MAX_DATA
        self._rate = rate
        self._free_at = monotonic()

    async def carry(self, size: int) -> None:
        if self._rate:
            # A late timer is made up for, but a link that stood idle has saved nothing up.
            self._free_at = max(self._free_at, monotonic() - _TICK) + 8 * size / self._rate
            await asyncio.sleep(self._free_at - monotonic())


async def transfer(request: Get, stream: Stream) -> AsyncIterator[Reply]:
    """Yield the part of `stream` that was asked for, as it appears. The last reply is `Done`."""
    position = await _starting_point(request, stream)
    yield Start(request.id, stream.version, position)
    link, size_is_sent = _Link(request.rate), False
    budget = sys.maxsize if request.max_bytes is None else request.max_bytes
    while True:
        if not size_is_sent and stream.finished and not stream.failure:
            size_is_sent = True
            yield Size(request.id, len(stream.data))
        if reason := _reason_to_stop(request, stream, position):
            yield Done(request.id, reason)
            return
        if not await stream.wait_for(position + 1):
            continue
        coming = next((level for level in stream.levels if level.end > position), None)
        end = min(position + link.chunk_size, budget, coming.end if coming else len(stream.data))
        await link.carry(end - position)
        yield Data(request.id, bytes(stream.data[position:end]))
        position = end
        if coming and coming.end == end:
            yield Level(request.id, coming.level, end)


async def _starting_point(request: Get, stream: Stream) -> int:
    if request.rate == 0:
        raise RequestError("bad-request", "a rate must be at least 1 bit a second")
    if request.offset and request.version is None:
        raise RequestError("bad-request", "a resume must give the version of the bytes so far")
    await stream.wait_for(1)
    if not request.offset or request.version != stream.version:
        return 0
    if not await stream.wait_for(request.offset):
        raise RequestError("bad-request", f"the stream ends before byte {request.offset}")
    return request.offset


def _reason_to_stop(request: Get, stream: Stream, position: int) -> str | None:
    at_end = position == len(stream.data)
    if at_end and stream.complete:
        return "complete"
    if any(level == request.level and end <= position for level, end in stream.levels):
        return "level"
    if request.max_bytes is not None and position >= request.max_bytes:
        return "max-bytes"
    return "cut" if at_end and stream.finished and not stream.failure else None
