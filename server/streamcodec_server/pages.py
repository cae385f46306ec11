"""The viewer and the JavaScript package, over plain HTTP. Images never travel this way."""

import gzip
import hashlib
import os
import re
from functools import cache, lru_cache
from http import HTTPStatus
from pathlib import Path

from websockets import Headers, Response

_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
    ".weights": "application/octet-stream",
}
_HEADERS = {
    "Access-Control-Allow-Origin": "*",  # any site may load the element; it is only code
    "Cache-Control": "no-cache",
    "Connection": "close",
    "Content-Security-Policy": "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'",
    "Vary": "Accept-Encoding",
    "X-Content-Type-Options": "nosniff",
}
_JSDOC = re.compile(rb"^ */\*\*.*?\*/", re.DOTALL | re.MULTILINE)


def respond(path: str, request: Headers) -> Response | None:
    """The answer to a GET of `path`, if there is such a page."""
    file = _files().get(path)
    if file is None:
        return None
    body, compressed, tag = _read(file, file.stat().st_mtime_ns)
    headers = Headers({**_HEADERS, "Content-Type": _TYPES[file.suffix], "ETag": tag})
    if tag in request.get_all("If-None-Match"):
        return Response(HTTPStatus.NOT_MODIFIED, "Not Modified", headers)
    if "gzip" in ",".join(request.get_all("Accept-Encoding")) and len(compressed) < len(body):
        headers["Content-Encoding"], body = "gzip", compressed
    headers["Content-Length"] = str(len(body))
    return Response(HTTPStatus.OK, "OK", headers, body)


@cache
def _files() -> dict[str, Path]:
    """Every page by its path. A request is only ever looked up here, never joined to a folder."""
    package = Path(__file__).parent
    root = package / "web" if (package / "web").is_dir() else package.parents[1] / "client/web"
    files = {"/": root / "viewer/index.html"}
    for parent, folders, names in os.walk(root, followlinks=True):  # the weights are a link
        folders[:] = [name for name in folders if name != "node_modules"]
        for file in (Path(parent, name) for name in names):
            if file.suffix in _TYPES and file.suffix != ".html":
                files[f"/web/{file.relative_to(root).as_posix()}"] = file
    return files


@lru_cache(maxsize=512)
def _read(file: Path, _changed_at: int) -> tuple[bytes, bytes, str]:
    """A file's content, that gzipped, and its entity tag."""
    content = file.read_bytes()
    if file.suffix == ".js":  # JSDoc is a third of the code; line numbers stay as they are
        content = _JSDOC.sub(lambda comment: b"\n" * comment[0].count(b"\n"), content)
    return content, gzip.compress(content), f'W/"{hashlib.sha256(content).hexdigest()[:16]}"'
