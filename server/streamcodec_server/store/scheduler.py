"""Whose turn it is to encode. Small images pass large ones."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager


class Turns:
    """So many jobs at once, and one more if it is small and all the others are large."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._running: list[bool] = []  # whether each is small
        self._waiting: list[tuple[bool, asyncio.Event]] = []

    @asynccontextmanager
    async def taking(self, is_small: bool) -> AsyncIterator[None]:
        job = is_small, (turn := asyncio.Event())
        self._waiting.append(job)
        self._deal()
        try:
            await turn.wait()
            yield
        finally:
            if turn.is_set():
                self._running.remove(is_small)
            else:
                self._waiting.remove(job)
            self._deal()

    def _deal(self) -> None:
        while self._waiting:
            job = is_small, turn = max(self._waiting, key=lambda job: job[0])
            may_pass = is_small and not any(self._running)
            if len(self._running) >= self._most + may_pass:
                return
            self._waiting.remove(job)
            self._running.append(is_small)
            turn.set()
