"""The bytes of a stream, fetched once each however often the connection drops."""

import asyncio
import logging
import random
from collections.abc import AsyncGenerator
from contextlib import aclosing
from ssl import SSLContext

from streamcodec.options import check_count
from streamcodec.protocol import Data, Done, Entry, Get, List, ProtocolError, Size, Start
from streamcodec_client.connection import DroppedError, exchange
from streamcodec_client.errors import ClientError, ConnectionFailedError

log = logging.getLogger("streamcodec.client")

RETRIES = 8
TIMEOUT = 120.0  # seconds; a server's first encode may have to compile its kernels
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 5.0


class Download:
    """A stream on its way. `data` is always the start of one version of it.

    `level` and `max_bytes` end it early, and `rate` simulates a link of so many bits a second.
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
    ) -> None:
        check_count("level", level, least=0)
        check_count("max_bytes", max_bytes, least=1)
        check_count("rate", rate, least=1)
        check_count("retries", retries, least=0)
        self.url = url
        self.data = bytearray()
        self.size: int | None = None  # of the whole stream, once the server knows it
        self._bounds = [None if n is None else int(n) for n in (level, max_bytes, rate)]
        self._retries, self._timeout, self._tls = retries, timeout, tls
        self._version: str | None = None

    async def read(self) -> bytes:
        """Fetch all that was asked for."""
        async for _ in self.chunks():
            pass
        return bytes(self.data)

    async def chunks(self) -> AsyncGenerator[tuple[int, bytes]]:
        """Yield each chunk with its offset, which falls back to 0 if the image has changed."""
        failures, furthest = 0, 0
        while True:
            try:
                async with aclosing(self._attempt()) as chunks:
                    async for chunk in chunks:
                        yield chunk
                return
            except ClientError as error:
                error.data = bytes(self.data)
                failures = 0 if len(self.data) > furthest else failures
                furthest = max(furthest, len(self.data))
                await self._back_off(error, failures)
                failures += 1

    async def _attempt(self) -> AsyncGenerator[tuple[int, bytes]]:
        level, max_bytes, rate = self._bounds
        request = Get(1, None, level, max_bytes, rate, len(self.data) or None, self._version)
        started = False
        async with aclosing(exchange(self.url, request, self._tls, self._timeout)) as replies:
            async for reply in replies:
                if isinstance(reply, Start):
                    self._start(reply)
                    started = True
                elif not started:
                    raise ProtocolError("the server did not begin with a start message")
                elif isinstance(reply, Size):
                    self.size = reply.size
                elif isinstance(reply, Data) and reply.data:
                    offset = len(self.data)
                    if max_bytes and offset + len(reply.data) > max_bytes:
                        raise ProtocolError("the server sent more bytes than were asked for")
                    self.data += reply.data
                    yield offset, reply.data
                elif isinstance(reply, Done) and reply.reason == "complete":
                    self.size = len(self.data)

    def _start(self, start: Start) -> None:
        expected = len(self.data) if start.version == self._version else 0
        if start.offset != expected:
            raise ProtocolError(f"the server resumed at byte {start.offset}, not at {expected}")
        if expected < len(self.data):
            log.warning("%s has changed on the server; starting again", self.url)
            self.data, self.size = bytearray(), None
        self._version = start.version

    async def _back_off(self, error: ClientError, failures: int) -> None:
        """Wait before the next attempt, or raise if there is to be none."""
        # Silence at the very first attempt is more likely a wrong URL than a bad link.
        was_there = self._version is not None or failures or isinstance(error, DroppedError)
        if not (isinstance(error, ConnectionFailedError) and was_there):
            raise error
        if failures == self._retries:
            final = ConnectionFailedError(
                f"gave up with {len(self.data):,} bytes after {failures} retries: {error}"
            )
            final.data = error.data
            raise final from error
        if not failures:
            log.info("%s; reconnecting", error)
        pause = min(_FIRST_PAUSE * 2 ** min(failures, 16), _LONGEST_PAUSE)
        await asyncio.sleep(pause * random.uniform(0.75, 1.25))  # a crowd must not return as one


async def list_images(url: str, *, tls: SSLContext | None = None) -> dict[str, int]:
    """The names of a server's images, each with the size of its file."""
    replies = exchange(url, List(1), tls, TIMEOUT)
    return {reply.name: reply.file_size async for reply in replies if isinstance(reply, Entry)}
