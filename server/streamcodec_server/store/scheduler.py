"""Decides which encodes run. Small images overtake large ones, and unread large ones stop."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeAlias

from streamcodec_server.store.buffer import StreamBuffer
from streamcodec_server.store.errors import RequestError

InThread: TypeAlias = Callable[..., Awaitable[Any]]

_SUSPEND_SECONDS = 30


class Scheduler:
    """Runs `max_jobs` at once, and one more if it is small and all the others are large."""

    def __init__(self, max_jobs: int) -> None:
        self._max_jobs = max_jobs
        self._threads = ThreadPoolExecutor(max_jobs + 1, "streamcodec-encode")
        self._running: list[bool] = []  # whether each is small
        self._waiting: list[tuple[bool, asyncio.Event]] = []
        self._suspended = 0  # large jobs that wait for a reader to come back

    async def run(self, buffer: StreamBuffer, steps: AsyncIterator[bool], is_small: bool) -> None:
        """Take the steps that fill a buffer. A small job that has begun runs to its end."""
        while True:
            async with self._slot(is_small):
                while buffer.readers or (is_small and buffer.version):
                    if not await anext(steps, False):
                        return
            await self._suspend(buffer)

    def in_thread(self, function: Callable[..., Any], *arguments: Any) -> Awaitable[Any]:
        """Do one step's work on the scheduler's own threads, which nothing else waits for."""
        return asyncio.get_running_loop().run_in_executor(self._threads, function, *arguments)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)

    async def _suspend(self, buffer: StreamBuffer) -> None:
        """Wait a while, since a client that has had the start may soon ask for more."""
        may_wait = buffer.data and self._suspended < self._max_jobs
        self._suspended += 1
        try:
            with suppress(TimeoutError):
                async with asyncio.timeout(_SUSPEND_SECONDS if may_wait else 0):
                    await buffer.has_readers.wait()
        finally:
            self._suspended -= 1
        if not buffer.readers:
            raise RequestError("busy", "all who asked for this image have left")

    @asynccontextmanager
    async def _slot(self, is_small: bool) -> AsyncIterator[None]:
        job = is_small, (may_start := asyncio.Event())
        self._waiting.append(job)
        self._dispatch()
        try:
            await may_start.wait()
            yield
        finally:
            if may_start.is_set():
                self._running.remove(is_small)
            else:
                self._waiting.remove(job)
            self._dispatch()

    def _dispatch(self) -> None:
        while self._waiting:
            job = is_small, may_start = max(self._waiting, key=lambda job: job[0])
            may_overtake = is_small and not any(self._running)
            if len(self._running) >= self._max_jobs + may_overtake:
                return
            self._waiting.remove(job)
            self._running.append(is_small)
            may_start.set()
