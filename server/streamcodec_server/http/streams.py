"""Streams over HTTP: whole or by a range, from the first byte that the encoder has made."""

import logging
import sys
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from http import HTTPStatus
from urllib.parse import quote

from werkzeug.http import parse_list_header, parse_options_header

from streamcodec_server.http.messages import Request, Response, check_conditions, text
from streamcodec_server.store.buffer import StreamBuffer
from streamcodec_server.store.errors import RequestError
from streamcodec_server.store.store import Store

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
    "Vary": "Accept, Origin",
    "X-Content-Type-Options": "nosniff",
}
_CHUNK = 65_536


@asynccontextmanager
async def respond(
    request: Request, store: Store, cors_headers: dict[str, str]
) -> AsyncIterator[Response]:
    """The response to a GET or HEAD of an image. Its body can be read until the block ends."""
    name, headers = request.path.removeprefix("/"), cors_headers | _HEADERS
    async with AsyncExitStack() as stack:
        try:
            max_format, page = stated_number(request, "format"), stated_number(request, "page")
            reading = store.reading(name, max_format, False, page, True, request.args.get("mode"))
            stream = await stack.enter_async_context(reading)
            response = await _content(request, stream, headers | _describe(stream, page))
        except RequestError as error:
            response = refusal(error, headers)
        log.info("%s %s %r: %d", request.remote_addr, request.method, name, response.status)
        yield response


def refusal(error: RequestError, headers: dict[str, str]) -> Response:
    status = _STATUSES.get(error.code, HTTPStatus.UNPROCESSABLE_ENTITY)
    return text(status, str(error), headers | {"Streamcodec-Error": error.code})


def _describe(stream: StreamBuffer, page: int | None) -> dict[str, str]:
    """These go with a 304 too, since a page's bytes may stay the same when its file changes."""
    headers = {"ETag": f'"{stream.version}"'}
    if stream.file or stream.several_pages:
        headers["Streamcodec-Pages"] = str(stream.pages)
    if not stream.file and stream.several_pages:  # so a client can tell if a proxy dropped Accept
        headers["Streamcodec-Page"] = str(page or 1)
    if stream.warning:
        headers["Streamcodec-Warning"] = quote(stream.warning, safe=" ;,:()")
    return headers


def stated_number(request: Request, name: str) -> int | None:
    """A number such as the client's `page`, as it says in the query or else in `Accept`."""
    kinds = map(parse_options_header, parse_list_header(request.headers.get("Accept", "")))
    accepted = (options.get(name) for kind, options in kinds if kind == MEDIA_TYPE)
    stated = request.args.get(name, next(accepted, None))
    if stated is None:
        return None
    if not (stated.isascii() and stated.isdigit() and len(stated) < 10):
        raise RequestError("bad-request", f"{name} must be a whole number")
    return int(stated)


async def _content(request: Request, stream: StreamBuffer, headers: dict[str, str]) -> Response:
    if instead := check_conditions(request, stream.version, headers):
        return instead
    headers["Content-Type"] = MEDIA_TYPE
    if wanted := _wanted_range(request, headers["ETag"]):
        return await _part(stream, *wanted, headers)
    if stream.size is not None:
        headers["Content-Length"] = str(stream.size)
    else:
        headers["X-Accel-Buffering"] = "no"  # or nginx would hold the first levels back
    return Response(HTTPStatus.OK, headers, _chunks(stream, 0, sys.maxsize))


def _wanted_range(request: Request, tag: str) -> tuple[int, int | None] | None:
    """The start and the end of a single range. RFC 9110 lets a server ignore any other."""
    wanted = request.range
    if request.method != "GET" or request.headers.get("If-Range", tag) != tag:
        return None
    return (
        wanted.ranges[0] if wanted and (wanted.units, len(wanted.ranges)) == ("bytes", 1) else None
    )


async def _part(
    stream: StreamBuffer, start: int, end: int | None, headers: dict[str, str]
) -> Response:
    """A range, as soon as it exists. A negative `start` counts from the stream's end."""
    try:
        await stream.wait_for(end or sys.maxsize)
    except RequestError:
        if not 0 <= start < stream.available:
            raise
    there = stream.available
    start, end = start if start >= 0 else max(there + start, 0), min(end or there, there)
    if start >= end:
        headers["Content-Range"] = f"bytes */{there}"
        return Response(HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE, headers)
    headers["Content-Range"] = f"bytes {start}-{end - 1}/{stream.size or '*'}"
    headers["Content-Length"] = str(end - start)
    return Response(HTTPStatus.PARTIAL_CONTENT, headers, _chunks(stream, start, end))


async def _chunks(stream: StreamBuffer, position: int, end: int) -> AsyncIterator[bytes]:
    while position < end and await stream.wait_for(position + 1):
        chunk = await stream.read(position, min(position + _CHUNK, end))
        position += len(chunk)
        yield chunk
