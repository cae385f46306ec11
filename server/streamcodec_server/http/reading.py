"""`NAME?read`: the reader for a served file, and the files that it asks for in turn."""

from http import HTTPStatus

from streamcodec_server.http.messages import Request, Response
from streamcodec_server.http.streams import refusal, stated_number
from streamcodec_server.store.errors import RequestError
from streamcodec_server.store.store import Store

_HEADERS = {
    "Cache-Control": "no-cache",
    "Content-Security-Policy": "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; "
    "style-src 'unsafe-inline'; img-src blob: data:",
    "X-Content-Type-Options": "nosniff",
}


async def respond(request: Request, store: Store, cors_headers: dict[str, str]) -> Response:
    name, headers = request.path.removeprefix("/"), cors_headers | _HEADERS
    try:
        if request.args["read"] == "words":
            kind = "application/octet-stream"
            body = await store.words(name, stated_number(request, "part") or 0)
        elif request.args["read"] == "details":
            kind, body = "application/json", (await store.edition(name)).long_details or b"{}"
        else:
            script = "../" * name.count("/") + "web/reader.js"
            kind = "text/html; charset=utf-8"
            body = (await store.edition(name)).reader_html(script, "?read=details")
    except RequestError as error:
        return refusal(error, headers)
    return Response(HTTPStatus.OK, headers | {"Content-Type": kind}, body)
