"""The headers that let a page of an allowed origin read a response."""

from streamcodec_server import origins
from streamcodec_server.http.messages import Request
from streamcodec_server.settings import Settings

_EXPOSED = (
    "Content-Range, ETag, Retry-After, "
    "Streamcodec-Error, Streamcodec-Page, Streamcodec-Pages, Streamcodec-Warning"
)
_ALLOWED = "If-Match, If-None-Match, If-Range, Range"


def is_allowed(request: Request, settings: Settings) -> bool:
    """A page names no origin in a request to its own, so then the host stands for it."""
    host = request.headers.get("Host", "")
    if request.origin is not None:
        return origins.is_allowed(request.origin, host, settings)
    return not host or any(
        origins.is_allowed(f"{scheme}://{host}", host, settings) for scheme in ("http", "https")
    )


def response_headers(request: Request, is_allowed: bool) -> dict[str, str]:
    headers = {
        "Cross-Origin-Resource-Policy": "same-origin",  # for requests that name no origin
        "Vary": "Origin",
    }
    if is_allowed and request.origin:
        headers["Access-Control-Allow-Origin"] = request.origin
        headers["Access-Control-Expose-Headers"] = _EXPOSED
    return headers


def preflight_headers(request: Request, is_allowed: bool) -> dict[str, str]:
    """An allowed page may send any range and any condition."""
    permission = {"Access-Control-Allow-Headers": _ALLOWED} if is_allowed and request.origin else {}
    return response_headers(request, is_allowed) | permission
