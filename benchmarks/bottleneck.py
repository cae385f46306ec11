"""A slow link on loopback: a proxy whose connections share one bottleneck."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from functools import partial

_PACKET = 1460  # bytes


class Bottleneck:
    """Each direction carries `rate` bits a second, and its connections take turns by the packet.

    A byte takes half a round trip more, and a new connection waits a whole one.
    """

    def __init__(self, rate: int, round_trip: float) -> None:
        self.bytes_down = 0
        self._rate, self._round_trip = rate, round_trip
        self._free_at = {"up": 0.0, "down": 0.0}
        self._connections: set[asyncio.Task[object]] = set()

    @asynccontextmanager
    async def leading_to(self, *ports: int) -> AsyncIterator[list[int]]:
        """Listen on a port for each of these."""
        async with AsyncExitStack() as stack:
            own = []
            for port in ports:
                listener = await asyncio.start_server(partial(self._join, port), "127.0.0.1", 0)
                stack.callback(listener.close)
                own.append(listener.sockets[0].getsockname()[1])
            stack.push_async_callback(self.hang_up)
            yield own

    async def hang_up(self) -> None:
        """End every connection, as the time between two visits does."""
        for connection in self._connections:
            connection.cancel()
        await asyncio.gather(*self._connections, return_exceptions=True)
        self._connections.clear()
        self.bytes_down = 0

    async def _join(
        self, port: int, from_client: asyncio.StreamReader, to_client: asyncio.StreamWriter
    ) -> None:
        async def carry_both_ways() -> None:
            from_server, to_server = await asyncio.open_connection("127.0.0.1", port)
            try:
                await asyncio.sleep(self._round_trip)
                await asyncio.gather(
                    self._carry("up", from_client, to_server),
                    self._carry("down", from_server, to_client),
                )
            finally:
                to_server.close()
                to_client.close()

        self._connections.add(asyncio.create_task(carry_both_ways()))

    async def _carry(
        self, direction: str, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        loop, delay = asyncio.get_running_loop(), self._round_trip / 2

        def deliver(packet: bytes) -> None:
            if not writer.is_closing():
                writer.write(packet)

        with suppress(ConnectionError):
            while packet := await reader.read(_PACKET):
                # A late timer is made up for, but a link that stood idle has saved nothing up.
                start = max(self._free_at[direction], loop.time() - 0.005)
                self._free_at[direction] = sent = start + 8 * len(packet) / self._rate
                self.bytes_down += len(packet) * (direction == "down")
                loop.call_at(sent + delay, deliver, packet)
                await asyncio.sleep(sent - loop.time())
        await asyncio.sleep(delay + 0.01)
        writer.close()
