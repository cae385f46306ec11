"""From a name in a request to its stream, in a version of the format that the client reads."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from streamcodec.container.header import VERSION
from streamcodec_server.cache import Cache
from streamcodec_server.catalog import Catalog, Source
from streamcodec_server.loader import is_stored
from streamcodec_server.settings import Settings
from streamcodec_server.stream import RequestError, Stream


class Library:
    def __init__(self, catalog: Catalog, cache: Cache, settings: Settings) -> None:
        self.catalog, self._cache = catalog, cache
        self._newest = settings.format or VERSION

    @asynccontextmanager
    async def reading(
        self, name: str, max_format: int, as_png: bool = False
    ) -> AsyncIterator[Stream]:
        """The stream of an image, from the moment that it has a byte."""
        if max_format < 1:
            raise RequestError("bad-request", "the first version of the format is 1")
        source = await asyncio.to_thread(self._find, name, max_format, as_png)
        with self._cache.reading(source) as stream:
            await stream.wait_for(1)
            if stream.format > max_format:
                raise RequestError(
                    "too-new",
                    f"the stream has format version {stream.format}, and this client reads up to "
                    f"version {max_format}; upgrade streamcodec",
                )
            yield stream

    def _find(self, name: str, max_format: int, as_png: bool) -> Source:
        source = self.catalog.find(name)
        if source is None:
            raise RequestError("not-found", "the server has no image of that name")
        if as_png:
            return source._replace(as_png=True)
        if is_stored(source):
            return source
        return source._replace(format=min(max_format, self._newest))
