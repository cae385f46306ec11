"""Fills streams from files, off the event loop: a stored one at once, an image level by level."""

import asyncio
import hashlib
import logging
import os
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from io import BytesIO
from pathlib import Path

from PIL import Image

from streamcodec import DamagedError, Encoder, LimitError, StreamcodecError, decode
from streamcodec.container.header import MAGIC
from streamcodec.container.parser import Parser
from streamcodec.images.reading import ImageFile, Page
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
        self._recipe = f"{version('streamcodec')} {settings.binarize}".encode()

    async def fill(self, stream: Stream, source: Source) -> None:
        """Fill and finish a stream. Whatever goes wrong becomes its `failure`."""
        try:
            if source.size > (most := self._settings.max_file_bytes):
                raise LimitError(f"the file is over the server's limit of {most:,} bytes")
            if not source.as_png and await asyncio.to_thread(_is_stream, source.path):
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
        content, stream.version = await asyncio.to_thread(_read_with_version, source, b"")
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
        content, stream.version = await run(self._threads, _read_with_version, source, self._recipe)
        packets = self._packets(content, source.path)
        while not parser.complete:
            packet = await run(self._threads, next, packets)
            _parse(parser, packet)
            stream.extend(packet, parser)

    async def _make_png(self, stream: Stream, source: Source) -> None:
        run = asyncio.get_running_loop().run_in_executor
        content = await run(self._threads, _read, source.path, source.size)
        png = await run(self._threads, self._png, content, source.path)
        stream.version = _version(png)  # it depends on zlib too, so only the bytes can vouch for it
        stream.hold(png)

    def _packets(self, content: bytes, path: Path) -> Iterator[bytes]:
        page = self._page(content, path)
        yield from Encoder(page.picture, dpi=page.dpi, limits=self._settings.limits).packets()

    def _png(self, content: bytes, path: Path) -> bytes:
        """The picture that the stream ends in, as small as Pillow can make it."""
        if content.startswith(MAGIC):
            picture = decode(content, limits=self._settings.limits)
        else:
            picture = self._page(content, path).picture
        Image.fromarray(picture).save(png := BytesIO(), "PNG", optimize=True)
        return png.getvalue()

    def _page(self, content: bytes, path: Path) -> Page:
        file = ImageFile(content, self._settings.limits)
        if file.page_count > 1:
            log.warning(
                "%r: serving page 1 of %d; encode it to serve all", path.name, file.page_count
            )
        page = file.page(1, self._settings.binarize)
        if page.loss:
            log.warning("%r: %s", path.name, page.loss)
        return page


def _read(path: Path, size: int) -> bytes:
    # The catalog has resolved the path, so a link or a pipe in its place is a swap since then.
    guards = getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0)
    with open(path, "rb", opener=lambda name, flags: os.open(name, flags | guards)) as file:
        return file.read(size)


def _read_with_version(source: Source, recipe: bytes) -> tuple[bytes, str]:
    """The version hashes all that decides the stream, so every copy of a server agrees on it."""
    content = _read(source.path, source.size)
    return content, _version(content, recipe)


def _version(content: bytes, recipe: bytes = b"") -> str:
    digest = hashlib.sha256(recipe)
    digest.update(content)
    return digest.hexdigest()[:16]


def _is_stream(path: Path) -> bool:
    return _read(path, len(MAGIC)) == MAGIC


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
