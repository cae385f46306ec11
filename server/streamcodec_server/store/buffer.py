"""A stream in memory, which clients read while it is still being made."""

import asyncio
from collections.abc import AsyncIterator, Sequence

from streamcodec import LevelEnd
from streamcodec.container.parser import PacketSpan, Parser
from streamcodec_server.store import files
from streamcodec_server.store.catalog import Source
from streamcodec_server.store.errors import RequestError, as_request_error


class StreamBuffer:
    """The bytes so far and what lies where in them. Only the event loop's thread touches it."""

    def __init__(self) -> None:
        self.version = ""  # set before the first byte, like the next four
        self.warning: str | None = None  # what was lost in reading the image
        self.pages = 1  # of the file
        self.shared = range(0)  # the bytes that other pages of its book have too
        self.format = 0  # the version that a decoder must know
        self.data = bytearray()
        self.file: Source | None = None  # in place of `data`, for a whole book, which stays on disk
        self.header_size = self.tile_count = 0
        self.levels: Sequence[LevelEnd] = ()
        self.spans: list[PacketSpan] = []
        self.complete = False
        self.finished = False  # no more will come, whether it is complete, cut or failed
        self.failure: RequestError | None = None
        self.readers = 0
        self.has_readers = asyncio.Event()  # set while it has readers
        self._changed = asyncio.Event()

    @property
    def size(self) -> int | None:
        """The length of the whole stream, once that is known."""
        return self.available if self.finished and not self.failure else None

    @property
    def available(self) -> int:
        """How many bytes can be read now."""
        return self.file.size if self.file else len(self.data)

    @property
    def several_pages(self) -> int | None:
        """The file's pages as the protocol states them, which is not at all for a single one."""
        return self.pages if self.pages > 1 else None

    async def read(self, start: int, end: int) -> bytes:
        """Some of the bytes that are available."""
        if not self.file:
            return bytes(self.data[start:end])
        try:
            return await asyncio.to_thread(files.read_range, self.file, start, end)
        except OSError as error:
            raise as_request_error(error) from error

    def extend(self, data: bytes, parser: Parser) -> None:
        """Append bytes that `parser` has read."""
        if not self.data:
            header = parser.require_header()
            self.header_size, self.format = parser.header_size, header.format
            self.tile_count = len(header.tiling)
        self.data += data
        self.levels, self.complete = tuple(parser.levels), parser.complete
        self.spans += (s for s in parser.spans[len(self.spans) :] if s.start < len(self.data))
        self._wake_readers()

    def hold(self, content: bytes) -> None:
        """Take a whole file that has no levels."""
        self.data[:], self.complete = content, True

    def finish(self, failure: RequestError | None = None) -> None:
        self.finished, self.failure = True, failure
        self._wake_readers()

    async def wait_for(self, size: int) -> bool:
        """Wait until `size` bytes are there, and return False if they never will be."""
        while self.available < size and not self.finished:
            await self._changed.wait()
        if self.available < size and self.failure:
            raise RequestError(self.failure.code, str(self.failure))
        return self.available >= size

    async def packets(self) -> AsyncIterator[PacketSpan]:
        """Yield the span of each packet as it appears. A cut stream ends inside its last."""
        count = 0
        while count < len(self.spans) or await self.wait_for(len(self.data) + 1):
            for span in self.spans[count:]:
                count += 1
                yield span

    def _wake_readers(self) -> None:
        self._changed.set()
        self._changed = asyncio.Event()
