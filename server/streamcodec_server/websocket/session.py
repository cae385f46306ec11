"""One client's connection: its requests run side by side, and each ends in one last message."""

import asyncio
import logging
from collections.abc import AsyncGenerator
from contextlib import AbstractAsyncContextManager, aclosing, suppress
from time import monotonic
from urllib.parse import parse_qs, unquote

from websockets import CloseCode, ConnectionClosed
from websockets.asyncio.server import ServerConnection

from streamcodec import protocol
from streamcodec.protocol import (
    Cancel,
    Data,
    Done,
    Error,
    Get,
    List,
    Part,
    ProtocolError,
    Reply,
    Tiles,
)
from streamcodec_server.settings import Settings
from streamcodec_server.socket_writer import SocketWriter
from streamcodec_server.store.buffer import StreamBuffer
from streamcodec_server.store.errors import RequestError
from streamcodec_server.store.store import Store
from streamcodec_server.websocket.get import get_replies
from streamcodec_server.websocket.listing import list_replies
from streamcodec_server.websocket.tiles import tiles_replies

log = logging.getLogger("streamcodec_server")


class Session:
    def __init__(self, connection: ServerConnection, store: Store, settings: Settings) -> None:
        self._connection, self._settings = connection, settings
        self._store = store
        self._writer = SocketWriter(connection.transport, settings.stall_timeout)
        self._peer = peer_name(connection)
        path = connection.request.path if connection.request else ""
        self._default_name = unquote(path.partition("?")[0]).removeprefix("/")
        self._mode = parse_qs(path.partition("?")[2]).get("mode", [""])[0]
        self._open: dict[int, asyncio.Task[None]] = {}  # requests that still owe a last message
        self._tasks: set[asyncio.Task[None]] = set()

    async def run(self) -> None:
        """Answer requests until the client leaves or breaks the protocol."""
        try:
            if early := protocol.early_request(self._connection.subprotocol or ""):
                await self._accept(protocol.read_request(early))
            async for packed in self._connection:
                await self._accept(protocol.read_request(packed))
                await asyncio.sleep(0)  # a flood of requests must not starve other clients
        except ProtocolError as error:
            log.warning("%s is dropped: %s", self._peer, error)
            await hang_up(self._connection, CloseCode.PROTOCOL_ERROR, str(error))
        except ConnectionClosed:
            pass
        finally:
            for task in self._tasks:
                task.cancel()
            await asyncio.gather(*self._tasks, return_exceptions=True)

    async def _accept(self, request: protocol.Request) -> None:
        if isinstance(request, Cancel):
            if task := self._open.pop(request.id, None):
                task.cancel()
                await asyncio.wait([task])
                await self._send(Done(request.id, "cancelled"))
        elif request.id in self._open:
            raise ProtocolError(f"request {request.id} is still under way")
        elif len(self._tasks) >= (most := self._settings.max_requests):
            await self._send(Error(request.id, "busy", f"{most} requests are under way already"))
        else:
            self._open[request.id] = task = asyncio.create_task(self._answer(request))
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)

    async def _answer(self, request: Get | Tiles | List) -> None:
        began, sent, outcome = monotonic(), 0, "abandoned"
        try:
            async with aclosing(self._replies(request)) as replies:
                async for reply in replies:
                    if isinstance(reply, Done | Error):
                        del self._open[request.id]
                    await self._send(reply)
                    if isinstance(reply, Done | Error):
                        outcome = reply.reason if isinstance(reply, Done) else repr(reply.message)
                    sent += len(reply.data) if isinstance(reply, Data | Part) else 0
        except ConnectionClosed:
            pass
        finally:
            asked = type(request).__name__.lower()
            asked += "" if isinstance(request, List) else f" {self._name(request)!r}"
            log.info(
                "%s %s: %s, %d bytes, %.2f s", self._peer, asked, outcome, sent, monotonic() - began
            )

    async def _replies(self, request: Get | Tiles | List) -> AsyncGenerator[Reply]:
        try:
            if isinstance(request, List):
                for entry in list_replies(request, await self._store.listing.sizes()):
                    yield entry
                return
            async with self._reading(request) as stream:
                if isinstance(request, Tiles):
                    replies = tiles_replies(request, stream)
                else:
                    replies = get_replies(request, stream)
                async for reply in replies:
                    yield reply
        except RequestError as error:
            yield Error(request.id, error.code, str(error))
        except Exception:
            log.exception("%s: a request failed", self._peer)
            yield Error(request.id, "internal", "the server failed; its log says why")

    def _reading(self, request: Get | Tiles) -> AbstractAsyncContextManager[StreamBuffer]:
        other_format = request.format if isinstance(request, Get) else None
        if other_format not in (None, "png"):
            raise RequestError("bad-request", "the only other format is png")
        max_format = 1 if request.max_format is None else request.max_format
        name, as_png = self._name(request), other_format == "png"
        return self._store.reading(name, max_format, as_png, request.page, mode=self._mode)

    async def _send(self, reply: Reply) -> None:
        packed = protocol.pack(reply)
        try:
            await self._writer.send(self._connection.send(packed), len(packed))
        except TimeoutError:
            log.warning("%s is dropped: it has stopped reading", self._peer)

    def _name(self, request: Get | Tiles) -> str:
        return self._default_name if request.name is None else request.name


def peer_name(connection: ServerConnection) -> str:
    host, port, *_ = connection.remote_address or ("unknown", 0)
    return f"{host}:{port}"


async def hang_up(connection: ServerConnection, code: CloseCode, reason: str) -> None:
    """Close politely, but do not wait long for a client that has stopped reading."""
    with suppress(TimeoutError):
        async with asyncio.timeout(1):
            await connection.close(code, reason)
    connection.transport.abort()
