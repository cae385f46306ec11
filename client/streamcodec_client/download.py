"""The bytes of a stream, fetched once each however often the connection drops."""

from collections.abc import AsyncGenerator
from ssl import SSLContext

from streamcodec.protocol import Data, Done, Entries, Entry, Get, List, ProtocolError, Size, Start
from streamcodec_client.connection import exchange
from streamcodec_client.transfer import TIMEOUT, Transfer


class Download(Transfer[tuple[int, bytes]]):
    """A stream in order. A chunk comes with its offset, which is 0 again if the image changes."""

    async def read(self) -> bytes:
        """Fetch all that was asked for."""
        async for _ in self.chunks():
            pass
        return bytes(self.data)

    async def _attempt(self) -> AsyncGenerator[tuple[int, bytes]]:
        level, max_bytes, rate = self._bounds
        resume = len(self.data) or None, self._version
        request = Get(
            1, None, level, max_bytes, rate, *resume, max_format=self._max_format, page=self._page
        )
        started = False
        async with self._ask(request) as replies:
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
            self._restart()
        self._version = start.version
        self._note_metadata(start)


async def list_images(url: str, *, tls: SSLContext | None = None) -> dict[str, int]:
    """The names of a server's images, each with the size of its file."""
    sizes: dict[str, int] = {}
    async for reply in exchange(url, List(1, batch=1), tls, TIMEOUT):
        if isinstance(reply, Entries):
            sizes |= reply.sizes()
        elif isinstance(reply, Entry):  # from a server of release 1
            sizes[reply.name] = reply.file_size
    return sizes
