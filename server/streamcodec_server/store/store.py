"""From a name in a request to its stream, in a version of the format that the client reads."""

import asyncio
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from streamcodec import Limits
from streamcodec.container.book import is_book
from streamcodec.container.book.head import format_of, is_stack
from streamcodec.container.header import MAGIC
from streamcodec_server.settings import Settings
from streamcodec_server.store.buffer import StreamBuffer
from streamcodec_server.store.cache import Cache
from streamcodec_server.store.catalog import Catalog, Source
from streamcodec_server.store.errors import RequestError, as_request_error
from streamcodec_server.store.files import read_signature
from streamcodec_server.store.listing import Listing
from streamcodec_server.store.open_files import OpenFiles

if TYPE_CHECKING:
    from streamcodec_server.reader.pages import Edition

_Made = TypeVar("_Made")


class Store:
    """All that the two protocols need: a listing, and the stream or book that has a name."""

    def __init__(self, catalog: Catalog, cache: Cache, settings: Settings) -> None:
        self.listing = Listing(catalog)
        self._catalog, self._cache = catalog, cache
        self._settings = settings
        self._reader_thread = ThreadPoolExecutor(1, "streamcodec-reader")
        self._open_files = OpenFiles()  # not the encoder's, so that no page waits for a search

    @asynccontextmanager
    async def reading(
        self,
        name: str,
        max_format: int | None,
        as_png: bool = False,
        page: int | None = None,
        may_be_book: bool = False,
        mode: str | None = None,
    ) -> AsyncIterator[StreamBuffer]:
        """The stream of an image, from the moment that it has a byte.

        Without `max_format`, an image is encoded in version 1, and any stored stream will do.
        Without `page`, a file gives its first, or a whole book if the caller takes that.
        With the `mode` "exact" or "view", an image keeps its colours where it would become gray.
        """
        if max_format == 0:
            raise RequestError("bad-request", "the first version of the format is 1")
        if page == 0:
            raise RequestError("bad-request", "the first page is 1")
        source = await asyncio.to_thread(
            self._find, name, max_format, as_png, page, may_be_book, mode
        )
        with self._cache.reading(source) as stream:
            await stream.wait_for(1)
            if max_format and stream.format > max_format:
                raise RequestError(
                    "too-new",
                    f"the stream has format version {stream.format}, and this client reads up to "
                    f"version {max_format}; upgrade streamcodec",
                )
            yield stream

    async def edition(self, name: str) -> "Edition":
        """What the reader must know of a file."""
        from streamcodec_server.store.editions import describe

        return await self._for_reader(name, partial(describe, name))

    async def words(self, name: str, part: int) -> bytes:
        """One of the files of words that an edition names."""
        from streamcodec_server.store.editions import find_words

        return await self._for_reader(name, lambda source, *more: find_words(source, part, *more))

    def close(self) -> None:
        self.listing.close()
        self._reader_thread.shutdown(wait=False, cancel_futures=True)
        self._open_files.close()

    async def _for_reader(
        self, name: str, make: Callable[[Source, OpenFiles, Limits], _Made]
    ) -> _Made:
        def work() -> _Made:
            source = self._source(name)
            self._settings.check_file_size(source.size)
            return make(source, self._open_files, self._settings.limits)

        try:
            return await asyncio.get_running_loop().run_in_executor(self._reader_thread, work)
        except Exception as error:
            raise as_request_error(error) from None

    def _source(self, name: str) -> Source:
        source = self._catalog.find(name)
        if source is None:
            raise RequestError("not-found", "the server has no image of that name")
        if (signature := read_signature(source)).startswith(MAGIC):
            return source._replace(kind="book" if is_book(signature) else "stream")
        return source

    def _find(
        self,
        name: str,
        max_format: int | None,
        as_png: bool,
        page: int | None,
        may_be_book: bool,
        mode: str | None,
    ) -> Source:
        source = self._source(name)._replace(page=page)
        if source.kind == "image":
            source = source._replace(mode=self._settings.mode_for(mode, max_format or 1))
        if as_png:
            return source._replace(as_png=True)
        if source.kind == "book":
            signature = read_signature(source)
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
        return source._replace(
            format=min(max_format, self._settings.highest_format_of(source.mode))
        )
