"""Fills streams from files, off the event loop: a stored one at once, an image level by level."""

import asyncio
import logging
import os
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO
from pathlib import Path

from PIL import Image

from streamcodec import DamagedError, Encoder, LimitError, StreamcodecError, decode
from streamcodec.container.header import MAGIC
from streamcodec.container.parser import Parser
from streamcodec.images.reading import ImageFile, Page
from streamcodec_server import versions
from streamcodec_server.catalog import Source
from streamcodec_server.settings import Settings
from streamcodec_server.stream import RequestError, Stream

log = logging.getLogger("streamcodec_server")


class Loader:
    """Encodes a few images at a time, on threads of its own, so that stored streams never wait."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._turns = asyncio.Semaphore(settings.max_encodes)
        self._threads = ThreadPoolExecutor(settings.max_encodes, "streamcodec-encode")

    async def fill(self, stream: Stream, source: Source) -> None:
        """Fill and finish a stream. Whatever goes wrong becomes its `failure`."""
        try:
            if source.size > (most := self._settings.max_file_bytes):
                raise LimitError(f"the file is over the server's limit of {most:,} bytes")
            if not source.as_png and source.format is None:
                await self._load_stored(stream, source)
            else:
                async with self._turns:
                    if not stream.readers:
                        raise RequestError("busy", "all who asked for this image have left")
                    await (self._make_png if source.as_png else self._encode)(stream, source)
        except Exception as error:
            stream.finish(_failure(error))
        else:
            stream.finish()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)

    async def _load_stored(self, stream: Stream, source: Source) -> None:
        content = await asyncio.to_thread(_read, source.path, source.size)
        stream.version = await asyncio.to_thread(versions.of_bytes, content)
        parser = Parser(self._settings.limits)
        try:
            await asyncio.to_thread(_parse, parser, content)
        except DamagedError:
            if parser.levels:
                stream.extend(content[: parser.levels[-1].end], parser)
            raise
        stream.extend(content, parser)

    async def _encode(self, stream: Stream, source: Source) -> None:
        run, parser = asyncio.get_running_loop().run_in_executor, Parser(self._settings.limits)
        stream.version, stream.warning, packets = await run(self._threads, self._begin, source)
        while not parser.complete:
            packet = await run(self._threads, next, packets)
            _parse(parser, packet)
            stream.extend(packet, parser)

    async def _make_png(self, stream: Stream, source: Source) -> None:
        run = asyncio.get_running_loop().run_in_executor
        content = await run(self._threads, _read, source.path, source.size)
        png = await run(self._threads, self._png, content, source.path)
        stream.version = versions.of_bytes(png)  # it depends on zlib too
        stream.hold(png)

    def _begin(self, source: Source) -> tuple[str, str | None, Iterator[bytes]]:
        """The version of an image's stream, the warning that goes with it, and its packets."""
        content, settings = _read(source.path, source.size), self._settings
        page = self._page(content, source.path)
        encoder = Encoder(page.picture, dpi=page.dpi, limits=settings.limits, format=source.format)
        version = versions.of_encoding(content, source.format, settings.binarize)
        return version, page.loss, encoder.packets()

    def _png(self, content: bytes, path: Path) -> bytes:
        """The picture that the stream ends in, as small as Pillow can make it."""
        if content.startswith(MAGIC):
            picture = decode(content, limits=self._settings.limits)
        else:
            picture = self._page(content, path).picture
        Image.fromarray(picture).save(png := BytesIO(), "PNG", optimize=True)
        return png.getvalue()

    def _page(self, content: bytes, path: Path) -> Page:
        """The first page, whose `loss` tells of the others too."""
        file = ImageFile(content, self._settings.limits)
        page = file.page(1, self._settings.binarize)
        losses = [page.loss] if page.loss else []
        if file.page_count > 1:
            losses.append(f"serving page 1 of {file.page_count}; encode it to serve all")
        for loss in losses:
            log.warning("%r: %s", path.name, loss)
        return page._replace(loss="; ".join(losses) or None)


def is_stored(source: Source) -> bool:
    """Whether a file holds a stream. One that cannot be read fails later, with its reason."""
    try:
        return _read(source.path, len(MAGIC)) == MAGIC
    except OSError:
        return False


def _read(path: Path, size: int) -> bytes:
    # The catalog has resolved the path, so a link or a pipe in its place is a swap since then.
    guards = getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0)
    with open(path, "rb", opener=lambda name, flags: os.open(name, flags | guards)) as file:
        return file.read(size)


def _parse(parser: Parser, data: bytes) -> None:
    deque(parser.feed(data), maxlen=0)


def _failure(error: Exception) -> RequestError:
    """What a client may learn of an error, which is never a path."""
    match error:
        case RequestError():
            return error
        case LimitError():
            return RequestError("too-large", str(error))
        case MemoryError():
            return RequestError("too-large", "the server has too little memory for this image")
        case DamagedError():
            return RequestError("damaged", str(error))
        case StreamcodecError():
            return RequestError("unreadable", str(error))
        case OSError():
            return RequestError("unreadable", f"the file cannot be read: {error.strerror}")
    log.error("a stream failed to load", exc_info=error)
    return RequestError("internal", "the server failed on this image; its log says why")
