"""The catalog's listing, made once for all who ask, on a thread that no stream waits for."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from time import monotonic

from streamcodec_server.store.catalog import Catalog

_MIN_CACHED = 0.05  # seconds; a listing that takes less is made anew each time
_LIFETIME_FACTOR = 20  # a slower one is kept for so many times as long as it took


class Listing:
    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._thread = ThreadPoolExecutor(1, "streamcodec-listing")
        self._latest: asyncio.Future[dict[str, int]] | None = None
        self._expires = 0.0

    async def sizes(self) -> dict[str, int]:
        """The size of each image's file, in the order of the names."""
        if self._latest is None or (self._latest.done() and monotonic() > self._expires):
            self._latest = asyncio.get_running_loop().run_in_executor(self._thread, self._make)
        return await asyncio.shield(self._latest)

    def close(self) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)

    def _make(self) -> dict[str, int]:
        began = monotonic()
        sizes = {name: source.size for name, source in self._catalog.listing().items()}
        if (took := monotonic() - began) > _MIN_CACHED:
            self._expires = monotonic() + _LIFETIME_FACTOR * took
        return sizes
