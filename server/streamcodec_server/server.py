"""Starts and stops the server, and decides which websockets it accepts."""

import asyncio
import errno
import logging
import os
from contextlib import suppress
from http import HTTPStatus
from typing import Any, Self, cast

from websockets import CloseCode, Request, Response, Subprotocol
from websockets.asyncio.server import ServerConnection, serve

from streamcodec.protocol import SUBPROTOCOL, early_request
from streamcodec_server import origins
from streamcodec_server.settings import ServerError, Settings
from streamcodec_server.store.cache import Cache
from streamcodec_server.store.catalog import Catalog
from streamcodec_server.store.store import Store
from streamcodec_server.websocket.session import Session, hang_up, peer_name

log = logging.getLogger("streamcodec_server")

_LOOPBACK_FOR = {"0.0.0.0": "127.0.0.1", "::": "::1"}


class Server:
    """Serves files and folders while its `async with` block runs. `Settings` has the keywords."""

    def __init__(self, *paths: str | os.PathLike[str], **settings: Any) -> None:
        self.settings = Settings(**settings)
        self.catalog = Catalog(paths)
        self.cache = Cache(self.settings)
        self._store = Store(self.catalog, self.cache, self.settings)
        self.connections: set[ServerConnection] = set()

    @property
    def url(self) -> str:
        """Where the server listens, with the port that it really got."""
        host, port, *_ = self._listener.sockets[0].getsockname()
        return self._url("ws", host, port)

    @property
    def viewer_url(self) -> str:
        """Where a browser on this machine finds the viewer."""
        host, port, *_ = self._listener.sockets[0].getsockname()
        return self._url("http", _LOOPBACK_FOR.get(host, host), port) + "/"

    async def __aenter__(self) -> Self:
        # This takes a while to import, and every command of the program imports this module.
        from streamcodec_server.http import factory

        settings = self.settings
        self._factory = factory.ProtocolFactory(self._store, settings)
        try:
            self._listener = await serve(
                self._handle,
                settings.host,
                settings.port,
                ssl=settings.tls,
                create_connection=cast(type[ServerConnection], self._factory),
                process_request=self._check_handshake,
                compression=None,  # a stream does not shrink, and deflate costs memory a client
                max_size=settings.max_message_bytes,
                ping_timeout=None,  # a slow reader answers late, since a ping waits behind data
                backlog=settings.max_connections,
                server_header="streamcodec",
            )
        except (OSError, OverflowError, UnicodeError) as error:
            raise ServerError(_cannot_listen(error, settings)) from error
        return self

    async def __aexit__(self, *_: object) -> None:
        self._listener.close(close_connections=False)
        await asyncio.gather(
            *(hang_up(peer, CloseCode.GOING_AWAY, "stopping") for peer in self.connections)
        )
        await self._factory.close()
        with suppress(TimeoutError):  # a peer may sit on a handshake that it never finishes
            await asyncio.wait_for(self._listener.wait_closed(), 1)
        self._store.close()
        await self.cache.close()

    def _url(self, scheme: str, host: str, port: int) -> str:
        scheme += "s" if self.settings.tls else ""
        return f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"

    def _check_handshake(self, connection: ServerConnection, request: Request) -> Response | None:
        """Refuse a foreign page's websocket. None lets it through."""
        host = ",".join(request.headers.get_all("Host"))
        for origin in request.headers.get_all("Origin"):
            if not origins.is_allowed(origin, host, self.settings):
                peer = peer_name(connection)
                log.warning("%s is refused: %r needs --allow-origin", peer, origin)
                return connection.respond(HTTPStatus.FORBIDDEN, "This origin is not allowed.\n")
        connection.protocol.available_subprotocols = _subprotocols(request)
        return None

    async def _handle(self, connection: ServerConnection) -> None:
        if len(self.connections) >= self.settings.max_connections:
            log.warning("%s is refused: --max-connections is reached", peer_name(connection))
            await hang_up(connection, CloseCode.TRY_AGAIN_LATER, "too many connections")
            return
        self.connections.add(connection)
        try:
            await Session(connection, self._store, self.settings).run()
        finally:
            self.connections.remove(connection)


def _subprotocols(request: Request) -> list[Subprotocol]:
    """Those to choose from, the first being one that carries a request, if the client has any."""
    offered = ",".join(request.headers.get_all("Sec-WebSocket-Protocol")).split(",")
    early = filter(early_request, map(str.strip, offered))
    return [*map(Subprotocol, early), Subprotocol(SUBPROTOCOL)]


def _cannot_listen(error: Exception, settings: Settings) -> str:
    if isinstance(error, OSError) and error.errno == errno.EADDRINUSE:
        return f"port {settings.port} is in use on {settings.host}; choose another with --port"
    reason = getattr(error, "strerror", None) or error
    return f"cannot listen on {settings.host}:{settings.port} ({reason}); check --host and --port"
