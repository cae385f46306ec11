"""Fills streams from files, off the event loop: a stored one at once, an image level by level."""

import asyncio
import logging
import os
from collections import deque
from collections.abc import AsyncIterator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL import Image

from streamcodec import (
    DamagedError,
    Encoder,
    LimitError,
    Limits,
    StreamcodecError,
    decode,
    info,
    palette,
)
from streamcodec.container.book import BOOK_FORMAT, SIGNATURE, Book, PageRecord, is_book
from streamcodec.container.header import MAGIC
from streamcodec.container.parser import Parser
from streamcodec.images.reading import ImageFile, Page
from streamcodec.images.writing import image_file
from streamcodec_server.settings import Settings
from streamcodec_server.store import versions
from streamcodec_server.store.catalog import Source
from streamcodec_server.store.scheduler import Turns
from streamcodec_server.store.stream import RequestError, Stream

log = logging.getLogger("streamcodec_server")

_SMALL_FILE = 2_000_000  # bytes
_SMALL_IMAGE = 10_000_000  # pixels: a page at 300 dpi
_REST_SECONDS = 30


class Loader:
    """Encodes a few images at a time, on threads of its own, so that stored streams never wait."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._turns = Turns(settings.max_encodes)
        self._threads = ThreadPoolExecutor(settings.max_encodes + 1, "streamcodec-encode")
        self._resting = 0  # large encodes that wait for a reader to come back

    async def fill(self, stream: Stream, source: Source) -> None:
        """Fill and finish a stream. Whatever goes wrong becomes its `failure`."""
        try:
            if source.size > (most := self._settings.max_file_bytes):
                raise LimitError(f"the file is over the server's limit of {most:,} bytes")
            if not source.as_png and source.format is None:
                await self._load_stored(stream, source)
            else:
                await self._make(stream, source)
        except Exception as error:
            stream.finish(_failure(error))
        else:
            stream.finish()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)

    async def _load_stored(self, stream: Stream, source: Source) -> None:
        if source.page is None:
            content = await asyncio.to_thread(_read, source.path, source.size)
        else:
            record, pages = await asyncio.to_thread(_record, source, self._settings.limits)
            content, lead = record.stream, len(record.lead)
            stream.pages = pages if pages > 1 else None
            stream.shared = range(lead, lead + len(record.shared))
        stream.version = await asyncio.to_thread(versions.of_bytes, content)
        if source.page is None and is_book(content):
            stream.format, stream.pages = BOOK_FORMAT, Book.of(content, self._settings.limits).pages
            stream.hold(content)
            return
        parser = Parser(self._settings.limits)
        try:
            await asyncio.to_thread(_parse, parser, content)
        except DamagedError:
            if parser.levels:
                stream.extend(content[: parser.levels[-1].end], parser)
            raise
        stream.extend(content, parser)

    async def _make(self, stream: Stream, source: Source) -> None:
        """A file's size hints at the work in it, and its header tells."""
        limits = self._settings.limits
        if source.size <= _SMALL_FILE:
            small = replace(limits, max_pixels=min(limits.max_pixels, _SMALL_IMAGE))
            with suppress(LimitError):
                return await self._work(stream, self._steps(stream, source, small), is_small=True)
        await self._work(stream, self._steps(stream, source, limits), is_small=False)

    async def _work(self, stream: Stream, steps: AsyncIterator[bool], is_small: bool) -> None:
        """Take the steps in a turn. Large work rests while nobody waits for it."""
        while True:
            async with self._turns.taking(is_small):
                while stream.readers or (is_small and stream.version):
                    if not await anext(steps, False):
                        return
            await self._rest(stream)

    async def _rest(self, stream: Stream) -> None:
        """A client that has had the start may soon ask for more. Otherwise give up."""
        may_rest = stream.data and self._resting < self._settings.max_encodes
        self._resting += 1
        try:
            with suppress(TimeoutError):
                async with asyncio.timeout(_REST_SECONDS if may_rest else 0):
                    await stream.is_wanted.wait()
        finally:
            self._resting -= 1
        if not stream.readers:
            raise RequestError("busy", "all who asked for this image have left")

    async def _steps(self, stream: Stream, source: Source, limits: Limits) -> AsyncIterator[bool]:
        """Fill a stream, and yield wherever the work can stop."""
        run = asyncio.get_running_loop().run_in_executor
        if source.as_png:
            png = await run(self._threads, self._png, source, limits)
            stream.version = versions.of_bytes(png)  # it depends on zlib too
            stream.hold(png)
            return
        begun = await run(self._threads, self._begin, source, limits)
        stream.version, stream.warning, stream.pages, packets = begun
        parser = Parser(limits)
        while not parser.complete:
            yield True
            packet = await run(self._threads, next, packets)
            _parse(parser, packet)
            stream.extend(packet, parser)

    def _begin(
        self, source: Source, limits: Limits
    ) -> tuple[str, str | None, int | None, Iterator[bytes]]:
        """The version of an image's stream, its warning, the file's pages, and the packets."""
        content = _read(source.path, source.size)
        page, pages = self._page(content, source, limits)
        mode = "auto" if is_book(content) else self._settings.mode
        choices = {"mode": mode, "format": source.format}
        encoder = Encoder(page.image, dpi=page.dpi, limits=limits, **choices)
        version = versions.of_encoding(content, choices, self._settings.binarize, source.page or 1)
        return version, page.loss, pages if pages > 1 else None, encoder.packets()

    def _png(self, source: Source, limits: Limits) -> bytes:
        """The picture that the stream ends in, as small as Pillow can make it."""
        content = _read(source.path, source.size)
        if content.startswith(MAGIC):
            content = _record(source, limits)[0].stream
            picture, colours = decode(content, limits=limits), palette(content, limits=limits)
        else:
            page, _ = self._page(content, source, limits)
            picture, colours = page.picture, page.labels and page.labels.palette
        if colours is not None or picture.ndim > 2 or picture.dtype not in (bool, np.uint8):
            return image_file(picture, "png", palette=colours)
        Image.fromarray(picture).save(png := BytesIO(), "PNG", optimize=True)
        return png.getvalue()

    def _page(self, content: bytes, source: Source, limits: Limits) -> tuple[Page, int]:
        """A page, and how many there are. If none was asked for, its `loss` tells of the others."""
        if is_book(content):
            record, pages = _record(source, limits)
            dpi = info(record.stream, limits=limits).dpi
            page = Page(decode(record.stream, limits=limits), dpi, None)
        else:
            file = ImageFile(content, limits)
            number = _number(source, pages := file.page_count)
            page = file.page(number, self._settings.binarize, self._settings.mode)
        losses = [page.loss] if page.loss else []
        if pages > 1 and source.page is None:
            losses.append(f"serving page 1 of {pages}; ask for another by its number")
        for loss in losses:
            log.warning("%r: %s", source.path.name, loss)
        return page._replace(loss="; ".join(losses) or None), pages


def start_of(source: Source) -> bytes:
    """The bytes that tell a stream or a book. An unreadable file fails later, with its reason."""
    try:
        return _read(source.path, len(SIGNATURE))
    except OSError:
        return b""


def _record(source: Source, limits: Limits) -> tuple[PageRecord, int]:
    """A page of a stored stream, of which no other is read; and how many a book has."""
    with _open(source.path) as file:

        def read(place: int, size: int) -> bytes:
            return file.read(max(min(size, source.size - file.seek(place)), 0))

        if not is_book(read(0, len(SIGNATURE))):
            _number(source, 1)
            return PageRecord(read(0, source.size)), 1
        book = Book(read, limits)
        return book.record(_number(source, book.pages)), book.pages


def _number(source: Source, pages: int) -> int:
    if (number := source.page or 1) > pages:
        raise RequestError("not-found", f"there is no page {number}: the file ends at page {pages}")
    return number


def _read(path: Path, size: int) -> bytes:
    with _open(path) as file:
        return file.read(size)


def _open(path: Path) -> BinaryIO:
    # The catalog has resolved the path, so a link or a pipe in its place is a swap since then.
    guards = getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0)
    return open(path, "rb", opener=lambda name, flags: os.open(name, flags | guards))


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
