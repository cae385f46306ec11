"""Shares one port between HTTP and websockets, and counts the HTTP connections."""

import asyncio
from typing import Any

from websockets.asyncio.server import ServerConnection

from streamcodec_server.http.connection import HttpConnection
from streamcodec_server.http.routes import Router
from streamcodec_server.settings import Settings
from streamcodec_server.store.store import Store


class ProtocolFactory:
    """The `create_connection` of a `websockets` server. Each connection begins as HTTP."""

    def __init__(self, store: Store, settings: Settings) -> None:
        self._tasks: set[asyncio.Task[None]] = set()  # one for each HTTP connection
        self._router = Router(store, settings, lambda: len(self._tasks) > settings.max_connections)
        self._stall_timeout = settings.stall_timeout

    def __call__(self, *arguments: Any, **options: Any) -> HttpConnection:
        def new_websocket() -> ServerConnection:
            return ServerConnection(*arguments, **options)

        return HttpConnection(self._router, new_websocket, self._tasks, self._stall_timeout)

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
