"""Sending to a client that may be slow, and telling that from one that has stopped reading."""

import asyncio
import socket
import struct
import sys
from collections.abc import Awaitable, Iterator
from contextlib import contextmanager, suppress

# What the kernel holds back cannot be cancelled or overtaken, so it should hold little.
_MAX_UNSENT = 65_536


class SocketWriter:
    def __init__(self, transport: asyncio.WriteTransport, stall_timeout: float) -> None:
        self._transport, self._timeout = transport, stall_timeout
        self._socket = transport.get_extra_info("socket")
        self._written = 0
        with suppress(AttributeError, OSError):
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, _MAX_UNSENT)

    async def send(self, sending: Awaitable[object], size: int) -> None:
        """Wait for a send, however long it takes while bytes arrive.

        If none does for `stall_timeout`, drop the connection and raise `TimeoutError`.
        """
        self._written += size
        loop = asyncio.get_running_loop()
        timer: asyncio.TimerHandle

        def check(before: int | None) -> None:
            nonlocal timer
            delivered = self._written - self._backlog()
            if before is not None and delivered <= before:
                limit.reschedule(loop.time())
            else:
                timer = loop.call_later(self._timeout, check, delivered)

        try:
            async with asyncio.timeout(None) as limit:
                timer = loop.call_later(self._timeout / 16, check, None)  # most sends never wait
                await sending
        except TimeoutError:
            self._transport.abort()
            raise
        finally:
            timer.cancel()
        await asyncio.sleep(0)  # a send yields only when its buffer is full

    @contextmanager
    def resetting_on_failure(self) -> Iterator[None]:
        """If the block does not finish, or the process dies in it, the peer gets a TCP reset."""
        self._set_linger(True)
        yield
        self._set_linger(False)

    def _set_linger(self, resets: bool) -> None:
        linger = struct.pack("HH" if sys.platform == "win32" else "ii", resets, 0)
        with suppress(OSError):
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)

    def _backlog(self) -> int:
        """The bytes that wait here and, where the system tells, those not yet acknowledged."""
        unacknowledged = 0
        if sys.platform == "linux":
            import fcntl
            import termios

            with suppress(OSError, ValueError):
                count = fcntl.ioctl(self._socket.fileno(), termios.TIOCOUTQ, bytes(4))
                unacknowledged = int.from_bytes(count, sys.byteorder)
        return self._transport.get_write_buffer_size() + unacknowledged
