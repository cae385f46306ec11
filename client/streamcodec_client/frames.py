"""From arriving bytes to ever sharper pictures."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing
from dataclasses import dataclass
from time import monotonic
from typing import Any

from streamcodec import Decoder, Header, LevelEnd, Limits, TruncatedError
from streamcodec.container.limits import DEFAULT_LIMITS
from streamcodec.modes import Picture
from streamcodec_client.download import Download
from streamcodec_client.errors import ClientError

_FRAME_INTERVAL = 0.04  # seconds, at least, before a frame that ends no level


@dataclass(frozen=True, eq=False)
class Frame:
    """The whole picture, as well as the bytes so far tell it."""

    image: Picture
    level: int  # the finest whole level, or -1
    bytes_received: int
    size: int | None  # of the whole stream, if the server knows it yet
    complete: bool
    header: Header


async def stream(
    url: str, *, smooth: bool = True, limits: Limits = DEFAULT_LIMITS, **options: Any
) -> AsyncGenerator[Frame]:
    """Yield a frame for each level, and more in between on a slow link.

    The last frame shows every byte received. `options` are those of `Download`.
    """
    download = Download(url, **options)
    painter = _Painter(download, smooth, limits)
    try:
        async with aclosing(download.chunks()) as chunks:
            async for offset, chunk in chunks:
                if frame := await asyncio.to_thread(painter.feed, offset, chunk):
                    yield frame
    except ClientError as error:
        if frame := await asyncio.to_thread(painter.flush):
            yield frame
        error.frame = painter.latest
        raise
    if frame := await asyncio.to_thread(painter.flush):
        yield frame
    if painter.latest is None:
        raise TruncatedError(f"{len(download.data)} bytes hold no picture; raise max_bytes")


class _Painter:
    """Decodes every chunk, and draws only as often as the drawing can keep up."""

    def __init__(self, download: Download, smooth: bool, limits: Limits) -> None:
        self.latest: Frame | None = None
        self._download, self._smooth, self._limits = download, smooth, limits
        self._decoder = Decoder(limits=limits)
        self._is_stale = False
        self._due = 0.0

    def feed(self, offset: int, chunk: bytes) -> Frame | None:
        if offset < self._decoder.bytes_received:
            self._decoder = Decoder(limits=self._limits)
        ends_level = any(isinstance(event, LevelEnd) for event in self._decoder.feed(chunk))
        self._is_stale = True
        return self.flush() if ends_level or monotonic() >= self._due else None

    def flush(self) -> Frame | None:
        """Draw the bytes that no frame has shown yet, if there are any."""
        decoder, began = self._decoder, monotonic()
        if not self._is_stale or decoder.header is None:
            return None
        image, received = decoder.image(self._smooth), decoder.bytes_received
        size = received if decoder.complete else self._download.size
        self.latest = Frame(image, decoder.level, received, size, decoder.complete, decoder.header)
        self._is_stale = False
        self._due = monotonic() + max(_FRAME_INTERVAL, min(monotonic() - began, 1))
        return self.latest
