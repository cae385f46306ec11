"""Decodes a download as it arrives, and yields ever sharper frames."""

import asyncio
from collections.abc import AsyncGenerator, Sequence
from contextlib import aclosing
from time import monotonic
from typing import Any

from streamcodec import Decoder, Limits, TruncatedError
from streamcodec.container.limits import DEFAULT_LIMITS
from streamcodec.decoding.decoder import whole_level
from streamcodec_client.download import Download
from streamcodec_client.errors import ClientError
from streamcodec_client.frames import Frame
from streamcodec_client.region import RegionDownload

_FRAME_INTERVAL = 0.04  # seconds, at least, before a frame that ends no level


async def stream(
    url: str,
    *,
    region: Sequence[int] | None = None,
    smooth: bool = True,
    limits: Limits = DEFAULT_LIMITS,
    **options: Any,
) -> AsyncGenerator[Frame]:
    """Yield a frame for each level, and more in between on a slow link.

    The last frame shows every byte received. With a `region` (x, y, width, height), only the tiles
    under it are fetched. `options` are those of `Download`.
    """
    download: Download | RegionDownload
    if region is None:
        download = Download(url, **options)
    else:
        download = RegionDownload(url, region, limits=limits, **options)
    renderer = _FrameRenderer(download, smooth, limits)
    try:
        async with aclosing(download.chunks()) as chunks:
            async for place, chunk in chunks:
                if frame := await asyncio.to_thread(renderer.feed, place, chunk):
                    yield frame
    except ClientError as error:
        if frame := await asyncio.to_thread(renderer.flush):
            yield frame
        error.frame = renderer.latest
        raise
    if frame := await asyncio.to_thread(renderer.flush):
        yield frame
    if renderer.latest is None:
        raise TruncatedError(f"{len(download.data)} bytes hold no picture; raise max_bytes")


class _FrameRenderer:
    """Decodes every chunk, and draws only as often as the drawing can keep up."""

    def __init__(self, download: Download | RegionDownload, smooth: bool, limits: Limits) -> None:
        self.latest: Frame | None = None
        self._download, self._smooth, self._limits = download, smooth, limits
        self._decoder = Decoder(limits=limits)
        self._tiles: list[int] = []  # those under a region
        self._is_stale = False
        self._due = 0.0

    def feed(self, place: int | None, chunk: bytes) -> Frame | None:
        """Take a chunk with its offset in the stream, or with its tile."""
        level_before, _ = self._progress()
        if isinstance(self._download, Download):
            if place == 0:
                self._decoder, level_before = Decoder(limits=self._limits), -1
            self._decoder.feed(chunk)
        elif place is None:
            self._decoder = Decoder(limits=self._limits)
            self._decoder.feed(chunk)
            self._tiles = self._download.tiles_in_region()
        else:
            self._decoder.feed_tile(place, chunk)
        self._is_stale = True
        ends_level = self._progress()[0] > level_before
        return self.flush() if ends_level or monotonic() >= self._due else None

    def flush(self) -> Frame | None:
        """Draw the bytes that no frame has shown yet, if there are any."""
        decoder, download, began = self._decoder, self._download, monotonic()
        if not self._is_stale or decoder.header is None:
            return None
        region = download.region if isinstance(download, RegionDownload) else None
        image, received = decoder.image(self._smooth, region=region), decoder.bytes_received
        size = received if decoder.complete else download.size
        level, complete = self._progress()
        self.latest = Frame(
            image,
            level,
            received,
            size,
            complete,
            decoder.header,
            decoder.palette,
            decoder.icc_profile,
        )
        self._is_stale = False
        self._due = monotonic() + max(_FRAME_INTERVAL, min(monotonic() - began, 1))
        return self.latest

    def _progress(self) -> tuple[int, bool]:
        """The finest whole level of what is shown, and whether it is the last."""
        if not self._tiles:
            return self._decoder.level, self._decoder.complete
        states = self._decoder.tiles
        shown = [states[tile] for tile in self._tiles]
        return whole_level(shown), all(tile.complete for tile in shown)
