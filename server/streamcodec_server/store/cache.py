"""One stream for all readers of a file, kept for a while after the last has gone."""

import asyncio
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager

from streamcodec_server.settings import Settings
from streamcodec_server.store.buffer import StreamBuffer
from streamcodec_server.store.catalog import Source
from streamcodec_server.store.loader import Loader

_ENTRY_BYTES = 2048  # about what the objects around a stream take, so that tiny ones count too
_SPAN_BYTES = 160


class Cache:
    """Streams in use, and up to `cache_bytes` of idle ones. The least recently used goes first."""

    def __init__(self, settings: Settings) -> None:
        self.idle_bytes = 0
        self._capacity = settings.cache_bytes
        self._loader = Loader(settings)
        self._active: dict[Source, StreamBuffer] = {}
        self._idle: OrderedDict[Source, StreamBuffer] = OrderedDict()
        self._loading: set[asyncio.Task[None]] = set()

    @contextmanager
    def reading(self, source: Source) -> Iterator[StreamBuffer]:
        """The stream of a file, which may have only just begun to load."""
        stream = self._active.get(source) or self._activate(source)
        stream.readers += 1
        stream.has_readers.set()
        try:
            yield stream
        finally:
            stream.readers -= 1
            if not stream.readers:
                stream.has_readers.clear()
            self._retire(source, stream)

    async def close(self) -> None:
        for task in self._loading:
            task.cancel()
        await asyncio.gather(*self._loading, return_exceptions=True)
        self._loader.close()

    def _activate(self, source: Source) -> StreamBuffer:
        if stream := self._idle.pop(source, None):
            self.idle_bytes -= _cost(stream)
        else:
            stream = StreamBuffer()
            task = asyncio.create_task(self._load(source, stream))
            self._loading.add(task)
            task.add_done_callback(self._loading.discard)
        self._active[source] = stream
        return stream

    async def _load(self, source: Source, stream: StreamBuffer) -> None:
        await self._loader.fill(stream, source)
        self._retire(source, stream)

    def _retire(self, source: Source, stream: StreamBuffer) -> None:
        if stream.readers or not stream.finished:
            return
        del self._active[source]
        if stream.failure or _cost(stream) > self._capacity:
            return
        self._idle[source] = stream
        self.idle_bytes += _cost(stream)
        while self.idle_bytes > self._capacity:
            self.idle_bytes -= _cost(self._idle.popitem(last=False)[1])


def _cost(stream: StreamBuffer) -> int:
    return len(stream.data) + _SPAN_BYTES * len(stream.spans) + _ENTRY_BYTES
