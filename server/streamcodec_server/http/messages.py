"""Requests and responses, and the answer to a request that has conditions."""

from collections.abc import AsyncIterator, Mapping
from http import HTTPStatus
from typing import NamedTuple

from werkzeug.sansio.request import Request

__all__ = ["Request", "Response", "check_conditions", "text"]


class Response(NamedTuple):
    status: HTTPStatus
    headers: Mapping[str, str]
    body: bytes | AsyncIterator[bytes] = b""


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
