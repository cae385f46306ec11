"""Requests and responses, without a socket, and the answer to a request that has conditions."""

import re
from collections.abc import AsyncIterator, Mapping
from http import HTTPStatus
from typing import NamedTuple
from urllib.parse import unquote

import h11
from werkzeug.datastructures import Headers
from werkzeug.http import parse_list_header
from werkzeug.sansio.request import Request

__all__ = ["Request", "Response", "check_conditions", "handshake", "parse_request", "text"]

_ABSOLUTE_TARGET = re.compile(rb"(?:https?|wss?)://(?:[^/?@]*@)?([^/?]*)/?(.*)", re.IGNORECASE)


class Response(NamedTuple):
    status: HTTPStatus
    headers: Mapping[str, str]
    body: bytes | AsyncIterator[bytes] = b""


def parse_request(event: h11.Request, peer: str) -> Request:
    headers = Headers()
    for name, value in event.headers:  # several lines of a field are one list
        lines = *headers.getlist(name.decode()), value.decode("latin-1")
        headers[name.decode()] = ", ".join(lines)
    host, target = _split_target(event.target)
    if host is not None:
        headers["Host"] = host
    path, _, query = target.partition(b"?")
    return Request(event.method.decode(), "http", None, "", unquote(path), query, headers, peer)


def handshake(request: Request, event: h11.Request) -> bytes | None:
    """If a request asks for a websocket, its bytes, for the websocket's own parser."""
    connection = parse_list_header(request.headers.get("Connection", "").lower())
    if "upgrade" not in connection or request.headers.get("Upgrade", "").lower() != "websocket":
        return None
    fields = "".join(f"{name}: {value}\r\n" for name, value in request.headers).encode("latin-1")
    return b"%s %s HTTP/1.1\r\n%s\r\n" % (event.method, _split_target(event.target)[1], fields)


def _split_target(target: bytes) -> tuple[str | None, bytes]:
    """A target may be a whole URL. Its host then overrides the Host header (RFC 9112, 3.2.2)."""
    match = _ABSOLUTE_TARGET.fullmatch(target)
    return (match[1].decode(), b"/" + match[2]) if match else (None, target)


def text(status: HTTPStatus, line: str, headers: Mapping[str, str] | None = None) -> Response:
    """A response of one line for a person."""
    kind = {"Content-Type": "text/plain; charset=utf-8", "X-Content-Type-Options": "nosniff"}
    return Response(status, {**(headers or {}), **kind}, f"{line}\n".encode())


def check_conditions(request: Request, tag: str, headers: Mapping[str, str]) -> Response | None:
    """The response that takes the place of the content with the entity tag `tag`, if any does."""
    if request.if_match and not request.if_match.contains(tag):
        return Response(HTTPStatus.PRECONDITION_FAILED, {**headers, "Cache-Control": "no-store"})
    if request.if_none_match.contains_weak(tag):
        return Response(HTTPStatus.NOT_MODIFIED, headers)
    return None
