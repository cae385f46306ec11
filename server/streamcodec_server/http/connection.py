"""A connection, which speaks HTTP until it asks to become a websocket."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Mapping
from contextlib import AbstractAsyncContextManager, suppress
from email.utils import formatdate
from http import HTTPStatus
from typing import Any, TypeAlias

from uvicorn import Config
from uvicorn.protocols.http.h11_impl import H11Protocol
from uvicorn.server import ServerState
from websockets.asyncio.server import ServerConnection
from werkzeug.datastructures import Headers

from streamcodec_server.http.messages import Request, Response, text
from streamcodec_server.settings import Settings
from streamcodec_server.socket_writer import Outlet
from streamcodec_server.store.stream import RequestError

Answer: TypeAlias = Callable[[Request], AbstractAsyncContextManager[Response]]
Receive: TypeAlias = Callable[[], Awaitable[Mapping[str, Any]]]
Send: TypeAlias = Callable[[Any], Awaitable[None]]

log = logging.getLogger("streamcodec_server")

_IDLE_SECONDS = 20  # until a connection without a request is closed


class Doorway:
    """Makes the protocol of each connection that the listener of `websockets` accepts."""

    def __init__(self, answer: Answer, settings: Settings) -> None:
        self.answer, self.settings, self.state = answer, settings, ServerState()
        self.config = Config(
            Connection.serve,  # each connection puts its own in this place
            interface="asgi3",
            http="h11",
            ws="none",
            lifespan="off",
            log_config=None,
            proxy_headers=False,
            timeout_keep_alive=_IDLE_SECONDS,
        )

    def __call__(self, *arguments: Any, **options: Any) -> "Connection":
        return Connection(self, lambda **_: ServerConnection(*arguments, **options))

    async def close(self) -> None:
        for connection in list(self.state.connections):
            connection.transport.abort()
        await asyncio.gather(*self.state.tasks, return_exceptions=True)


class Connection(H11Protocol):
    def __init__(self, doorway: Doorway, new_websocket: Any) -> None:
        super().__init__(doorway.config, doorway.state, {})
        self.app, self.ws_protocol_class, self.access_log = self.serve, new_websocket, False
        self._doorway = doorway

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._outlet = Outlet(transport, self._doorway.settings.stall_timeout)
        self._await_request()

    def connection_lost(self, exc: Exception | None) -> None:
        self._idle.cancel()
        super().connection_lost(exc)

    def handle_websocket_upgrade(self, event: Any) -> None:
        self._idle.cancel()
        super().handle_websocket_upgrade(event)

    async def serve(self, scope: Any, receive: Receive, send: Send) -> None:
        """Answer one request, for as long as its client is there."""
        self._idle.cancel()
        answering = asyncio.create_task(self._answer(_request(scope), send))
        while (await receive())["type"] != "http.disconnect":  # or the answer is out
            pass
        answering.cancel()
        with suppress(asyncio.CancelledError):
            await answering

    def on_response_complete(self) -> None:
        self._await_request()
        super().on_response_complete()

    def _await_request(self) -> None:
        """uvicorn's own timer stops at the first byte, so half a request could stay for ever."""
        self._idle = self.loop.call_later(_IDLE_SECONDS, self.transport.close)

    async def _answer(self, request: Request, send: Send) -> None:
        try:
            if len(self.connections) > self._doorway.settings.max_connections:
                busy = {"Retry-After": "1", "Connection": "close"}
                full = text(HTTPStatus.SERVICE_UNAVAILABLE, "too many connections", busy)
                await self._send(request, full, send)
                return
            async with self._doorway.answer(request) as response:
                await self._send(request, response, send)
        except (RequestError, TimeoutError):
            self.transport.close()  # in mid-body, the only way to tell a client is to break off
        except Exception:
            log.exception("%s: a request failed", request.remote_addr)
            self.transport.close()

    async def _send(self, request: Request, response: Response, send: Send) -> None:
        status, headers, body = response
        headers = {"Date": formatdate(usegmt=True), "Server": "streamcodec", **headers}
        if isinstance(body, bytes) and status != HTTPStatus.NOT_MODIFIED:
            headers["Content-Length"] = str(len(body))
        lines = [(name.encode(), value.encode("latin-1")) for name, value in headers.items()]
        start = {"type": "http.response.start", "status": int(status), "headers": lines}
        await self._outlet.send(send(start), 0)
        if request.method != "HEAD" and not isinstance(body, bytes):
            async for chunk in body:
                part = {"type": "http.response.body", "body": chunk, "more_body": True}
                await self._outlet.send(send(part), len(chunk))
        rest = body if isinstance(body, bytes) else b""
        await self._outlet.send(send({"type": "http.response.body", "body": rest}), len(rest))


def _request(scope: Any) -> Request:
    headers = Headers()
    for name, value in scope["headers"]:  # several lines of a field are one list
        lines = *headers.getlist(name.decode()), value.decode("latin-1")
        headers[name.decode()] = ", ".join(lines)
    peer = "{}:{}".format(*scope["client"] or ("unknown", 0))
    target = "", scope["path"], scope["query_string"]
    return Request(scope["method"], scope["scheme"], scope["server"], *target, headers, peer)
