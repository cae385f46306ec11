"""What all downloads share: their options, and trying again when the connection drops."""

import asyncio
import logging
import random
from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator
from contextlib import aclosing
from ssl import SSLContext
from typing import Generic, TypeVar

from streamcodec.container.header import VERSION
from streamcodec.options import check_count
from streamcodec.protocol import Head, ProtocolError, Reply, Request, Start
from streamcodec_client.connection import DroppedError, exchange
from streamcodec_client.errors import ClientError, ConnectionFailedError

log = logging.getLogger("streamcodec.client")

RETRIES = 8
TIMEOUT = 120.0  # seconds; a request may have to wait for other images to be encoded
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 5.0

Chunk = TypeVar("Chunk")


class Transfer(ABC, Generic[Chunk]):
    """A download in progress. `data` is always the start of one version of the stream.

    `level` and `max_bytes` end it early, and `rate` simulates a link of so many bits a second.
    `format` is the highest version to ask for, where the bytes are meant for an older decoder.
    `page` picks one of a file's `pages`, counted from 1.
    It gives up once `retries` attempts in a row have brought nothing new.
    """

    def __init__(
        self,
        url: str,
        *,
        level: int | None = None,
        max_bytes: int | None = None,
        rate: int | None = None,
        retries: int = RETRIES,
        timeout: float = TIMEOUT,
        tls: SSLContext | None = None,
        format: int | None = None,
        page: int | None = None,
    ) -> None:
        check_count("level", level, least=0)
        check_count("max_bytes", max_bytes, least=1)
        check_count("rate", rate, least=1)
        check_count("retries", retries, least=0)
        check_count("format", format, least=1, most=VERSION)
        check_count("page", page, least=1)
        self.url = url
        self.pages: int | None = None  # of the file, once the server has answered
        self._page = None if page is None else int(page)
        self.data = bytearray()
        self.size: int | None = None  # of the whole stream, once the server knows it
        self.warning: str | None = None  # what the server lost in reading the image
        self._max_format = int(format or VERSION)
        self._bounds = [None if n is None else int(n) for n in (level, max_bytes, rate)]
        self._retries, self._timeout, self._tls = retries, timeout, tls
        self._version: str | None = None

    @property
    def bytes_received(self) -> int:
        return len(self.data)

    async def chunks(self) -> AsyncGenerator[Chunk]:
        """Yield what is still missing as it arrives."""
        failures, furthest = 0, self.bytes_received
        while True:
            try:
                async with aclosing(self._attempt()) as chunks:
                    async for chunk in chunks:
                        yield chunk
                return
            except ClientError as error:
                error.data = bytes(self.data)
                failures = 0 if self.bytes_received > furthest else failures
                furthest = max(furthest, self.bytes_received)
                await self._back_off(error, failures)
                failures += 1

    @abstractmethod
    def _attempt(self) -> AsyncGenerator[Chunk]:
        """Ask for what is missing, and keep and yield it until the connection drops."""

    def _ask(self, request: Request) -> aclosing[AsyncGenerator[Reply]]:
        return aclosing(exchange(self.url, request, self._tls, self._timeout))

    def _note_metadata(self, reply: Start | Head) -> None:
        self.pages, warning = reply.pages or 1, reply.warning
        if (self._page or 1) > self.pages:
            raise ProtocolError(f"the server is too old to send page {self._page}")
        if warning and warning != self.warning:
            log.warning("%s: %s", self.url, "".join(filter(str.isprintable, warning)))
        self.warning = warning

    def _restart(self) -> None:
        log.warning("%s has changed on the server; starting again", self.url)
        self.data, self.size = bytearray(), None

    async def _back_off(self, error: ClientError, failures: int) -> None:
        """Wait before the next attempt, or raise if there is to be none."""
        # Silence at the very first attempt is more likely a wrong URL than a bad link.
        was_reached = self._version is not None or failures or isinstance(error, DroppedError)
        if not (isinstance(error, ConnectionFailedError) and was_reached):
            raise error
        if failures == self._retries:
            final = ConnectionFailedError(
                f"gave up with {self.bytes_received:,} bytes after {failures} retries: {error}"
            )
            final.data = error.data
            raise final from error
        if not failures:
            log.info("%s; reconnecting", error)
        pause = min(_FIRST_PAUSE * 2 ** min(failures, 16), _LONGEST_PAUSE)
        await asyncio.sleep(pause * random.uniform(0.75, 1.25))  # so clients do not return at once
