"""A stream in memory, which clients read while it is still being made."""

import asyncio
from collections.abc import Sequence

from streamcodec import LevelEnd


class RequestError(Exception):
    """Why a request fails, as the code and the message that its client gets."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class Stream:
    """The bytes so far and their levels. Only the event loop's thread touches it."""

    def __init__(self) -> None:
        self.version = ""  # set before the first byte
        self.data = bytearray()
        self.levels: Sequence[LevelEnd] = ()
        self.complete = False
        self.finished = False  # no more will come, whether it is complete, cut or failed
        self.failure: RequestError | None = None
        self.readers = 0
        self._changed = asyncio.Event()

    def extend(self, data: bytes, levels: Sequence[LevelEnd], complete: bool = False) -> None:
        """Append bytes. `levels` lists all that are whole by now."""
        self.data += data
        self.levels, self.complete = tuple(levels), complete
        self._wake_readers()

    def finish(self, failure: RequestError | None = None) -> None:
        self.finished, self.failure = True, failure
        self._wake_readers()

    async def wait_for(self, size: int) -> bool:
        """Wait until `size` bytes are there, and return False if they never will be."""
        while len(self.data) < size and not self.finished:
            await self._changed.wait()
        if len(self.data) < size and self.failure:
            raise RequestError(self.failure.code, str(self.failure))
        return len(self.data) >= size

    def _wake_readers(self) -> None:
        self._changed.set()
        self._changed = asyncio.Event()
