"""From a name in a request to its stream, in a version of the format that the client reads."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from streamcodec.container.book import is_book
from streamcodec.container.book.head import format_of, is_stack
from streamcodec.container.header import MAGIC
from streamcodec_server.settings import Settings
from streamcodec_server.store.buffer import StreamBuffer
from streamcodec_server.store.cache import Cache
from streamcodec_server.store.catalog import Catalog, Source
from streamcodec_server.store.errors import RequestError
from streamcodec_server.store.files import read_signature
from streamcodec_server.store.listing import Listing


class Store:
    """All that the two protocols need: a listing, and the stream that goes by a name."""

    def __init__(self, catalog: Catalog, cache: Cache, settings: Settings) -> None:
        self.listing = Listing(catalog)
        self._catalog, self._cache = catalog, cache
        self._settings = settings

    @asynccontextmanager
    async def reading(
        self,
        name: str,
        max_format: int | None,
        as_png: bool = False,
        page: int | None = None,
        may_be_book: bool = False,
    ) -> AsyncIterator[StreamBuffer]:
        """The stream of an image, from the moment that it has a byte.

        Without `max_format`, an image is encoded in version 1, and any stored stream will do.
        Without `page`, a file gives its first, or a whole book if the caller takes that.
        """
        if max_format == 0:
            raise RequestError("bad-request", "the first version of the format is 1")
        if page == 0:
            raise RequestError("bad-request", "the first page is 1")
        source = await asyncio.to_thread(self._find, name, max_format, as_png, page, may_be_book)
        with self._cache.reading(source) as stream:
            await stream.wait_for(1)
            if max_format and stream.format > max_format:
                raise RequestError(
                    "too-new",
                    f"the stream has format version {stream.format}, and this client reads up to "
                    f"version {max_format}; upgrade streamcodec",
                )
            yield stream

    def _find(
        self, name: str, max_format: int | None, as_png: bool, page: int | None, may_be_book: bool
    ) -> Source:
        source = self._catalog.find(name)
        if source is None:
            raise RequestError("not-found", "the server has no image of that name")
        if (signature := read_signature(source)).startswith(MAGIC):
            source = source._replace(kind="book" if is_book(signature) else "stream")
        source = source._replace(page=page)
        if as_png:
            return source._replace(as_png=True)
        if source.kind == "book":
            is_too_new = bool(max_format and format_of(signature) > max_format)
            # Version 1 has no books and version 2 no stacks, so the page is encoded again.
            if max_format == 1 or (is_too_new and is_stack(signature)):
                return source._replace(format=max_format)
            return source if may_be_book and not is_too_new else source._replace(page=page or 1)
        if source.kind == "stream":
            return source
        max_format = max_format or 1
        if not self._settings.can_encode(max_format):
            raise RequestError(
                "too-new",
                f"this client reads up to format version {max_format}, which has no "
                f"{self._settings.mode} mode; upgrade streamcodec",
            )
        return source._replace(format=min(max_format, self._settings.highest_format))
