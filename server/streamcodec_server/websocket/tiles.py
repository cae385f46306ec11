"""The replies to one `tiles` request: the stream with all other tiles left out."""

import sys
from collections.abc import AsyncIterator

from streamcodec.protocol import Done, Head, Part, Reply, Size, Tiles
from streamcodec_server.store import versions
from streamcodec_server.store.buffer import StreamBuffer
from streamcodec_server.store.errors import RequestError
from streamcodec_server.websocket.throttle import Throttle


async def tiles_replies(request: Tiles, stream: StreamBuffer) -> AsyncIterator[Reply]:
    """Yield what the client lacks of its tiles, coarse levels first. The last reply is `Done`."""
    throttle = Throttle(request.rate)
    await stream.wait_for(1)
    if request.version != stream.version:  # then the numbers of its tiles mean nothing
        await throttle.delay(stream.header_size)
        header = bytes(stream.data[: stream.header_size])
        yield Head(
            request.id,
            stream.version,
            header,
            stream.warning,
            stream.several_pages,
            *_shared(stream),
        )
        yield Done(request.id, "head")
        return
    size_is_sent = False
    async for reply in _parts(request, stream, throttle):
        if not size_is_sent and stream.size is not None:
            size_is_sent = True
            yield Size(request.id, stream.size)
        yield reply


def _shared(stream: StreamBuffer) -> tuple[str, int, int] | tuple[()]:
    """A client that has these bytes from another page can leave them out by its offset."""
    start, end = stream.shared.start, stream.shared.stop
    if not stream.spans or not stream.header_size < start < end <= stream.spans[0].end:
        return ()
    return versions.of_bytes(bytes(stream.data[start:end])), start - stream.header_size, end - start


async def _parts(
    request: Tiles, stream: StreamBuffer, throttle: Throttle
) -> AsyncIterator[Part | Done]:
    to_skip, stopped_short = _offsets(request, stream), False
    budget = sys.maxsize if request.max_bytes is None else request.max_bytes
    async for level, tile, start, end, ends_tile in stream.packets():
        if tile not in to_skip:
            continue
        skipped = min(to_skip[tile], end - start)
        to_skip[tile] -= skipped
        position, available = start + skipped, min(end, len(stream.data))
        while size := min(throttle.chunk_size(position), budget, max(0, available - position)):
            await throttle.delay(size)
            yield Part(request.id, tile, level, bytes(stream.data[position : position + size]))
            position, budget = position + size, budget - size
        if position < end:
            yield Done(request.id, "cut" if budget else "max-bytes")
            return
        if ends_tile and to_skip[tile]:
            raise RequestError("bad-request", f"the offset of tile {tile} is beyond its end")
        if ends_tile or level == request.level:
            del to_skip[tile]
            stopped_short |= not ends_tile
        if not to_skip:
            yield Done(request.id, "level" if stopped_short else "complete")
            return
    yield Done(request.id, "cut")


def _offsets(request: Tiles, stream: StreamBuffer) -> dict[int, int]:
    tiles = request.tiles or []
    offsets = [0] * len(tiles) if request.offsets is None else request.offsets
    if not tiles or not len(tiles) == len(set(tiles)) == len(offsets):
        raise RequestError("bad-request", "name one or more tiles, each once and with one offset")
    if max(tiles) >= stream.tile_count:
        last = stream.tile_count - 1
        raise RequestError("bad-request", f"there is no tile {max(tiles)}; the last is {last}")
    return dict(zip(tiles, offsets, strict=True))
