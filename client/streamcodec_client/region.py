"""The tiles under a region, fetched once each however the region moves or the link drops."""

from collections.abc import AsyncGenerator, Sequence
from typing import Any

import streamcodec
from streamcodec import Header, Limits
from streamcodec.container.limits import DEFAULT_LIMITS
from streamcodec.decoding.decoder import window_of
from streamcodec.protocol import MAX_TILES, Head, Part, ProtocolError, Size, Tiles
from streamcodec_client.transfer import Transfer


class RegionDownload(Transfer[tuple[int | None, bytes]]):
    """The header, in `data`, and the packets of each tile that `region` touches, in `tiles`.

    A chunk comes with the number of its tile, or with None if it is the header. A second header
    means that the image has changed. To move, set `region` and go through `chunks` again.
    """

    def __init__(
        self, url: str, region: Sequence[int], *, limits: Limits = DEFAULT_LIMITS, **options: Any
    ) -> None:
        super().__init__(url, **options)
        self.region = region
        self.header: Header | None = None
        self.tiles: dict[int, bytearray] = {}
        self._limits = limits

    @property
    def bytes_received(self) -> int:
        return len(self.data) + sum(map(len, self.tiles.values()))

    def tiles_in_region(self) -> list[int]:
        """Their numbers, once the header has arrived."""
        if self.header is None:
            return []
        window = window_of(self.header, self.region)
        return [number for number, tile in enumerate(self.header.tiling) if tile.intersect(window)]

    async def _attempt(self) -> AsyncGenerator[tuple[int | None, bytes]]:
        waiting = self.tiles_in_region()
        while waiting or self.header is None:
            request, waiting = self._request(waiting[:MAX_TILES]), waiting[MAX_TILES:]
            budget = request.max_bytes
            async with self._ask(request) as replies:
                async for reply in replies:
                    if isinstance(reply, Head):
                        self._begin(reply)
                        waiting = self.tiles_in_region()
                        yield None, reply.data
                    elif isinstance(reply, Size):
                        self.size = reply.size
                    elif isinstance(reply, Part):
                        budget = None if budget is None else budget - len(reply.data)
                        if reply.tile not in (request.tiles or ()) or (budget or 0) < 0:
                            raise ProtocolError("the server sent bytes that were not asked for")
                        self.tiles.setdefault(reply.tile, bytearray()).extend(reply.data)
                        yield reply.tile, reply.data
            if self.header is None:
                raise ProtocolError("the server did not begin with the header")

    def _request(self, tiles: list[int]) -> Tiles:
        level, max_bytes, rate = self._bounds
        budget = None if max_bytes is None else max(0, max_bytes - self.bytes_received)
        offsets = [len(self.tiles.get(tile, b"")) for tile in tiles]
        return Tiles(
            1,
            None,
            level,
            budget,
            rate,
            self._version,
            tiles,
            offsets,
            self._max_format,
            self._page,
        )

    def _begin(self, head: Head) -> None:
        if head.version == self._version:
            raise ProtocolError("the server sent the same header twice")
        if self.header:
            self._restart()
        self.header = streamcodec.info(head.data, limits=self._limits)
        self.data, self.tiles, self._version = bytearray(head.data), {}, head.version
        self._note_metadata(head)
