"""Which path gets which answer."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from http import HTTPStatus

from streamcodec_server.http import pages, streams
from streamcodec_server.http.messages import Request, Response, text
from streamcodec_server.settings import Settings
from streamcodec_server.store.library import Library

_METHODS = "GET, HEAD, OPTIONS"


@asynccontextmanager
async def answer(library: Library, settings: Settings, request: Request) -> AsyncIterator[Response]:
    """The response to a request. Its body can be read until the block ends."""
    if request.method == "OPTIONS":
        yield Response(HTTPStatus.OK, {"Allow": _METHODS, **streams.preflight(request, settings)})
    elif request.method not in ("GET", "HEAD"):
        yield text(HTTPStatus.METHOD_NOT_ALLOWED, "this server only sends", {"Allow": _METHODS})
    elif request.path == "/health":
        yield text(HTTPStatus.OK, "ok", {"Cache-Control": "no-store"})
    elif page := pages.respond(request):
        yield page
    else:
        async with streams.respond(request, library, settings) as response:
            yield response
