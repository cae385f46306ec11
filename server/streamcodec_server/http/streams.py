"""Streams over HTTP: whole or by a range, from the first byte that the encoder has made."""

import logging
import sys
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from http import HTTPStatus
from urllib.parse import quote

from werkzeug.http import parse_list_header, parse_options_header

from streamcodec.protocol import MAX_DATA
from streamcodec_server import origins
from streamcodec_server.http.messages import Request, Response, check_conditions, text
from streamcodec_server.settings import Settings
from streamcodec_server.store.library import Library
from streamcodec_server.store.stream import RequestError, Stream

log = logging.getLogger("streamcodec_server")

MEDIA_TYPE = "application/x-streamcodec"
_STATUSES = {
    "bad-request": HTTPStatus.BAD_REQUEST,
    "not-found": HTTPStatus.NOT_FOUND,
    "too-new": HTTPStatus.NOT_ACCEPTABLE,
    "busy": HTTPStatus.SERVICE_UNAVAILABLE,
    "internal": HTTPStatus.INTERNAL_SERVER_ERROR,
}
_HEADERS = {
    "Accept-Ranges": "bytes",
    "Cache-Control": "no-cache",  # the file may change, so a cache must ask
    "Cross-Origin-Resource-Policy": "same-origin",  # for requests that name no origin
    "Vary": "Accept, Origin",
    "X-Content-Type-Options": "nosniff",
}
_EXPOSED = (
    "Content-Range, ETag, Retry-After, Streamcodec-Error, Streamcodec-Pages, Streamcodec-Warning"
)


@asynccontextmanager
async def respond(
    request: Request, library: Library, settings: Settings
) -> AsyncIterator[Response]:
    """The response to a GET or HEAD of an image. Its body can be read until the block ends."""
    name, headers = request.path.removeprefix("/"), _HEADERS | _permission(request)
    async with AsyncExitStack() as stack:
        if not _is_allowed(request, settings):
            origin = request.origin or request.headers.get("Host")
            log.warning("%s is refused: %r needs --allow-origin", request.remote_addr, origin)
            response = text(HTTPStatus.FORBIDDEN, "this origin is not allowed", _HEADERS)
        else:
            try:
                reading = library.reading(
                    name,
                    _stated(request, "format"),
                    page=_stated(request, "page"),
                    may_be_book=True,
                )
                response = await _content(
                    request, await stack.enter_async_context(reading), headers
                )
            except RequestError as error:
                status = _STATUSES.get(error.code, HTTPStatus.UNPROCESSABLE_ENTITY)
                response = text(status, str(error), headers | {"Streamcodec-Error": error.code})
        log.info("%s %s %r: %d", request.remote_addr, request.method, name, response.status)
        yield response


def preflight(request: Request, settings: Settings) -> dict[str, str]:
    """The headers that let a page of another origin send any conditions that it likes."""
    if not (request.origin and _is_allowed(request, settings)):
        return {}
    allowed = "If-Match, If-None-Match, If-Range, Range"
    return {**_permission(request), "Access-Control-Allow-Headers": allowed, "Vary": "Origin"}


def _is_allowed(request: Request, settings: Settings) -> bool:
    """A page names no origin in a request to its own, so then the host stands for it."""
    host = request.headers.get("Host", "")
    if request.origin is not None:
        return origins.is_allowed(request.origin, host, settings)
    return not host or any(
        origins.is_allowed(f"{scheme}://{host}", host, settings) for scheme in ("http", "https")
    )


def _permission(request: Request) -> dict[str, str]:
    if request.origin is None:
        return {}
    return {
        "Access-Control-Allow-Origin": request.origin,
        "Access-Control-Expose-Headers": _EXPOSED,
    }


def _stated(request: Request, name: str) -> int | None:
    """The client's highest `format` or its `page`, as it says in the query or else in `Accept`."""
    kinds = map(parse_options_header, parse_list_header(request.headers.get("Accept", "")))
    accepted = (options.get(name) for kind, options in kinds if kind == MEDIA_TYPE)
    stated = request.args.get(name, next(accepted, None))
    if stated is None:
        return None
    if not (stated.isascii() and stated.isdigit() and len(stated) < 10):
        raise RequestError("bad-request", f"{name} must be a whole number")
    return int(stated)


async def _content(request: Request, stream: Stream, headers: dict[str, str]) -> Response:
    headers = headers | {"ETag": f'"{stream.version}"'}
    if instead := check_conditions(request, stream.version, headers):
        return instead
    headers["Content-Type"] = MEDIA_TYPE
    if stream.pages:
        headers["Streamcodec-Pages"] = str(stream.pages)
    if stream.warning:
        headers["Streamcodec-Warning"] = quote(stream.warning, safe=" ;,:()")
    if wanted := _wanted_range(request, headers["ETag"]):
        return await _part(stream, *wanted, headers)
    if stream.size is not None:
        headers["Content-Length"] = str(stream.size)
    return Response(HTTPStatus.OK, headers, _chunks(stream, 0, sys.maxsize))


def _wanted_range(request: Request, tag: str) -> tuple[int, int | None] | None:
    """The start and the end of a single range. RFC 9110 lets a server ignore any other."""
    wanted = request.range
    if request.method != "GET" or request.headers.get("If-Range", tag) != tag:
        return None
    return (
        wanted.ranges[0] if wanted and (wanted.units, len(wanted.ranges)) == ("bytes", 1) else None
    )


async def _part(stream: Stream, start: int, end: int | None, headers: dict[str, str]) -> Response:
    """A range, as soon as it exists. A negative `start` counts from the stream's end."""
    try:
        await stream.wait_for(end or sys.maxsize)
    except RequestError:
        if not 0 <= start < len(stream.data):
            raise
    there = len(stream.data)
    start, end = start if start >= 0 else max(there + start, 0), min(end or there, there)
    if start >= end:
        headers["Content-Range"] = f"bytes */{there}"
        return Response(HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE, headers)
    headers["Content-Range"] = f"bytes {start}-{end - 1}/{stream.size or '*'}"
    headers["Content-Length"] = str(end - start)
    return Response(HTTPStatus.PARTIAL_CONTENT, headers, _chunks(stream, start, end))


async def _chunks(stream: Stream, position: int, end: int) -> AsyncIterator[bytes]:
    while position < end and await stream.wait_for(position + 1):
        chunk = bytes(stream.data[position : min(position + MAX_DATA, end)])
        position += len(chunk)
        yield chunk
