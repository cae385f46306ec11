"""The catalog's listing, made once for all who ask, on a thread that no stream waits for."""

import asyncio
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from time import monotonic

from streamcodec.protocol import MAX_DATA, Entries, Entry, List
from streamcodec_server.store.catalog import Catalog

_QUICK = 0.05  # seconds; a listing that takes less is made anew each time
_KEPT_FOR = 20  # times the time that it took


class Listing:
    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._thread = ThreadPoolExecutor(1, "streamcodec-listing")
        self._latest: asyncio.Future[dict[str, int]] | None = None
        self._good_until = 0.0

    async def sizes(self) -> dict[str, int]:
        """The size of each image's file, in the order of the names."""
        if self._latest is None or (self._latest.done() and monotonic() > self._good_until):
            self._latest = asyncio.get_running_loop().run_in_executor(self._thread, self._make)
        return await asyncio.shield(self._latest)

    def close(self) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)

    def _make(self) -> dict[str, int]:
        began = monotonic()
        sizes = {name: source.size for name, source in self._catalog.listing().items()}
        if (took := monotonic() - began) > _QUICK:
            self._good_until = monotonic() + _KEPT_FOR * took
        return sizes


def replies_to(request: List, sizes: dict[str, int]) -> Iterator[Entry | Entries]:
    """A listing as messages, in batches if the client allows it."""
    if not request.batch:
        yield from (Entry(request.id, name, size) for name, size in sizes.items())
        return
    text = ""
    for name, size in sizes.items():
        text += f"{size} {name}\0"
        if len(text) >= MAX_DATA // 4:  # a character takes up to four bytes
            yield Entries(request.id, text)
            text = ""
    if text:
        yield Entries(request.id, text)
