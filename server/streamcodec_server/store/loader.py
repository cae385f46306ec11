"""Chooses how a buffer is filled: from a stored stream, by an encoder, or with a PNG file."""

from collections.abc import AsyncIterator
from contextlib import suppress
from dataclasses import replace

from streamcodec import LimitError, Limits
from streamcodec_server.settings import Settings
from streamcodec_server.store import encoding, stored, versions
from streamcodec_server.store.buffer import StreamBuffer
from streamcodec_server.store.catalog import Source
from streamcodec_server.store.errors import as_request_error
from streamcodec_server.store.pages import PageReader
from streamcodec_server.store.png import make_png
from streamcodec_server.store.scheduler import Scheduler

_SMALL_FILE = 2_000_000  # bytes
_SMALL_IMAGE = 10_000_000  # pixels: a page at 300 dpi


class Loader:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._scheduler = Scheduler(settings.max_encodes)
        self._reader = PageReader(settings)

    async def fill(self, buffer: StreamBuffer, source: Source) -> None:
        """Fill and finish a buffer. Whatever goes wrong becomes its `failure`."""
        try:
            self._settings.check_file_size(source.size)
            if source.as_png or source.format:
                await self._schedule(buffer, source)
            elif source.kind == "book" and source.page is None:
                await stored.load_book(buffer, source, self._settings.limits)
            else:
                await stored.load_stream(buffer, source, self._settings.limits)
        except Exception as error:
            buffer.finish(as_request_error(error))
        else:
            buffer.finish()

    def close(self) -> None:
        self._scheduler.close()
        self._reader.close()

    async def _schedule(self, buffer: StreamBuffer, source: Source) -> None:
        """A small file is tried as a small job, which fails early if its image is large."""
        limits, run = self._settings.limits, self._scheduler.run
        if source.size <= _SMALL_FILE:
            small = replace(limits, max_pixels=min(limits.max_pixels, _SMALL_IMAGE))
            with suppress(LimitError):
                return await run(buffer, self._steps(buffer, source, small), is_small=True)
        await run(buffer, self._steps(buffer, source, limits), is_small=False)

    async def _steps(
        self, buffer: StreamBuffer, source: Source, limits: Limits
    ) -> AsyncIterator[bool]:
        in_thread = self._scheduler.in_thread
        if source.as_png:
            png, buffer.pages = await in_thread(make_png, source, self._reader, limits)
            buffer.version = versions.of_bytes(png)
            buffer.hold(png)
        else:
            async for step in encoding.encode(buffer, source, self._reader, limits, in_thread):
                yield step
