"""The replies to one `get` request, in order and on time. There is no socket here."""

import sys
from collections.abc import AsyncIterator

from streamcodec.protocol import Data, Done, Get, Level, Reply, Size, Start
from streamcodec_server.store.buffer import StreamBuffer
from streamcodec_server.store.errors import RequestError
from streamcodec_server.websocket.throttle import Throttle


async def get_replies(request: Get, stream: StreamBuffer) -> AsyncIterator[Reply]:
    """Yield the part of `stream` that was asked for, as it appears. The last reply is `Done`."""
    throttle, size_is_sent = Throttle(request.rate), False
    position = await _starting_point(request, stream)
    yield Start(request.id, stream.version, position, stream.warning, stream.several_pages)
    budget = sys.maxsize if request.max_bytes is None else request.max_bytes
    while True:
        if not size_is_sent and stream.size is not None:
            size_is_sent = True
            yield Size(request.id, stream.size)
        if reason := _reason_to_stop(request, stream, position):
            yield Done(request.id, reason)
            return
        if not await stream.wait_for(position + 1):
            continue
        coming = next((level for level in stream.levels if level.end > position), None)
        last = coming.end if coming else len(stream.data)
        end = min(position + throttle.chunk_size(position), budget, last)
        await throttle.delay(end - position)
        yield Data(request.id, bytes(stream.data[position:end]))
        position = end
        if coming and coming.end == end:
            yield Level(request.id, coming.level, end)


async def _starting_point(request: Get, stream: StreamBuffer) -> int:
    if request.offset and request.version is None:
        raise RequestError("bad-request", "a resume must give the version of the bytes so far")
    await stream.wait_for(1)
    if not request.offset or request.version != stream.version:
        return 0
    if not await stream.wait_for(request.offset):
        raise RequestError("bad-request", f"the stream ends before byte {request.offset}")
    return request.offset


def _reason_to_stop(request: Get, stream: StreamBuffer, position: int) -> str | None:
    at_end = position == len(stream.data)
    if at_end and stream.complete:
        return "complete"
    if any(level == request.level and end <= position for level, end in stream.levels):
        return "level"
    if request.max_bytes is not None and position >= request.max_bytes:
        return "max-bytes"
    return "cut" if position == stream.size else None
