"""Which request gets which response."""

import logging
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from http import HTTPStatus

from streamcodec_server.http import assets, cors, reading, streams
from streamcodec_server.http.messages import Request, Response, text
from streamcodec_server.settings import Settings
from streamcodec_server.store.store import Store

log = logging.getLogger("streamcodec_server")

_ALLOW = {"Allow": "GET, HEAD, OPTIONS"}
_BUSY = {"Retry-After": "1", "Connection": "close", "Streamcodec-Error": "busy"}


class Router:
    def __init__(self, store: Store, settings: Settings, is_full: Callable[[], bool]) -> None:
        self._store, self._settings, self._is_full = store, settings, is_full

    @asynccontextmanager
    async def answer(self, request: Request) -> AsyncIterator[Response]:
        """The response to a request. Its body can be read until the block ends."""
        is_allowed = cors.is_allowed(request, self._settings)
        # Without these, a page of another origin cannot tell an error from a server that is gone.
        shared = cors.response_headers(request, is_allowed)
        if request.method == "OPTIONS":  # even a full server answers, or a browser would give up
            closing = {"Connection": "close"} if self._is_full() else {}
            preflight = cors.preflight_headers(request, is_allowed)
            yield Response(HTTPStatus.OK, _ALLOW | preflight | closing)
        elif self._is_full():
            log.warning("%s is refused: --max-connections is reached", request.remote_addr)
            yield text(HTTPStatus.SERVICE_UNAVAILABLE, "too many connections", shared | _BUSY)
        elif request.method not in ("GET", "HEAD"):
            yield text(HTTPStatus.METHOD_NOT_ALLOWED, "this server only sends", shared | _ALLOW)
        elif request.path == "/health":
            yield text(HTTPStatus.OK, "ok", {"Cache-Control": "no-store"})
        elif asset := assets.respond(request):
            yield asset
        elif not is_allowed:
            origin = request.origin or request.headers.get("Host")
            log.warning("%s is refused: %r needs --allow-origin", request.remote_addr, origin)
            yield text(HTTPStatus.FORBIDDEN, "this origin is not allowed", shared)
        elif "read" in request.args:
            yield await reading.respond(request, self._store, shared)
        else:
            async with streams.respond(request, self._store, shared) as response:
                yield response
