"""One connection, which speaks HTTP until it asks to become a websocket."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import nullcontext
from email.utils import formatdate
from http import HTTPStatus
from typing import cast

import h11

from streamcodec_server.http.messages import Request, Response, handshake, parse_request, text
from streamcodec_server.http.routes import Router
from streamcodec_server.socket_writer import SocketWriter
from streamcodec_server.store.errors import RequestError

log = logging.getLogger("streamcodec_server")

_IDLE_SECONDS = 20  # for the next request to arrive whole
_MAX_UNREAD = 65_536  # bytes, both of a request's head and of those that wait behind a request


class HttpConnection(asyncio.Protocol):
    def __init__(
        self,
        router: Router,
        new_websocket: Callable[[], asyncio.Protocol],
        tasks: set[asyncio.Task[None]],
        stall_timeout: float,
    ) -> None:
        self._router, self._new_websocket = router, new_websocket
        self._tasks, self._stall_timeout = tasks, stall_timeout
        self._http = h11.Connection(h11.SERVER, _MAX_UNREAD)
        self._unread = 0
        self._has_data, self._may_write = asyncio.Event(), asyncio.Event()
        self._may_write.set()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._writer = SocketWriter(self._transport, self._stall_timeout)
        self._peer = "{}:{}".format(*transport.get_extra_info("peername") or ("unknown", 0))
        self._task = asyncio.create_task(self._serve())
        self._tasks.add(self._task)
        self._task.add_done_callback(self._tasks.discard)

    def data_received(self, data: bytes) -> None:
        self._http.receive_data(data)
        self._has_data.set()
        self._unread += len(data)
        if self._unread > _MAX_UNREAD:
            self._transport.pause_reading()

    def connection_lost(self, exc: Exception | None) -> None:
        self._task.cancel()

    def pause_writing(self) -> None:
        self._may_write.clear()

    def resume_writing(self) -> None:
        self._may_write.set()

    async def _serve(self) -> None:
        """Run until the connection is closed, or is handed to the websocket's protocol."""
        try:
            try:
                if await self._answer_requests():
                    return
            except (RequestError, TimeoutError):
                pass  # in mid-body, the only way to tell a client is to break off
            except Exception:
                log.exception("%s: a request failed", self._peer)
            self._transport.close()
            await asyncio.sleep(self._stall_timeout)  # for what is unsent; the close cancels this
        except asyncio.CancelledError:
            pass
        self._transport.abort()

    async def _answer_requests(self) -> bool:
        """Return whether the connection has become a websocket."""
        try:
            while event := await self._next_request():
                request = parse_request(event, self._peer)
                if opening := handshake(request, event):
                    self._upgrade(opening)
                    return True
                async with self._router.answer(request) as response:
                    await self._send(response, request)
        except h11.RemoteProtocolError as error:
            if self._http.our_state in (h11.IDLE, h11.SEND_RESPONSE):
                status = HTTPStatus(error.error_status_hint)
                await self._send(text(status, "the request is malformed", {"Connection": "close"}))
        return False

    async def _next_request(self) -> h11.Request | None:
        """Skip the last request's body, and wait for the next one's head if another may follow."""
        async with asyncio.timeout(_IDLE_SECONDS):
            while self._http.our_state in (h11.IDLE, h11.DONE):
                event = self._http.next_event()
                if isinstance(event, h11.Request):
                    return event
                if self._http.their_state is h11.DONE:
                    self._http.start_next_cycle()
                elif event is h11.NEED_DATA:
                    self._has_data.clear()
                    self._unread = 0
                    self._transport.resume_reading()
                    await self._has_data.wait()
        return None

    def _upgrade(self, opening: bytes) -> None:
        websocket = self._new_websocket()
        self._transport.set_protocol(websocket)
        self._transport.resume_reading()
        websocket.connection_made(self._transport)
        websocket.data_received(opening + self._http.trailing_data[0])

    async def _send(self, response: Response, request: Request | None = None) -> None:
        status, headers, body = response
        headers = {"Date": formatdate(usegmt=True), "Server": "streamcodec", **headers}
        if isinstance(body, bytes) and status != HTTPStatus.NOT_MODIFIED:
            headers["Content-Length"] = str(len(body))
        # HTTP/1.0, which nginx speaks by default, has no chunks. There a body of unknown length
        # ends with its connection, and one that broke off would look whole to a proxy or a cache.
        is_old = self._http.their_http_version == b"1.0"
        ends_by_close = is_old and not isinstance(body, bytes) and "Content-Length" not in headers
        if ends_by_close:
            headers["Cache-Control"] = "no-store"
        lines = [(name.encode(), value.encode("latin-1")) for name, value in headers.items()]
        with self._writer.resetting_on_failure() if ends_by_close else nullcontext():
            await self._write(h11.Response(status_code=status, headers=lines, reason=status.phrase))
            if request and request.method == "HEAD":
                pass
            elif isinstance(body, bytes):
                await self._write(h11.Data(body))
            else:
                async for chunk in body:
                    await self._write(h11.Data(chunk))
        await self._write(h11.EndOfMessage())

    async def _write(self, event: h11.Event) -> None:
        if data := self._http.send(event):
            self._transport.write(data)
            await self._writer.send(self._may_write.wait(), len(data))
