"""The static files: the viewer and the JavaScript package."""

import gzip
import hashlib
import os
import re
from functools import cache, lru_cache
from http import HTTPStatus
from pathlib import Path

from streamcodec_server.http.messages import Request, Response, check_conditions
from streamcodec_server.web_files import WEB

_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
    ".weights": "application/octet-stream",
}
_HEADERS = {
    "Access-Control-Allow-Origin": "*",  # any site may load the element; it is only code
    "Content-Security-Policy": "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'",
    "Timing-Allow-Origin": "*",  # so that the element can tell a second visit from a first
    "Vary": "Accept-Encoding",
    "X-Content-Type-Options": "nosniff",
}
_JSDOC = re.compile(rb"^ */\*\*.*?\*/", re.DOTALL | re.MULTILINE)
_HASHED = re.compile(r"-[0-9a-f]{8}$")
_IMMUTABLE = "public, max-age=31536000, immutable"
# It names the hashed files of its release, so it must not outlast an upgrade for long.
_ELEMENT, _SHORT_LIVED = "/web/element.js", "public, max-age=600"


def respond(request: Request) -> Response | None:
    """The response to a GET or HEAD, if its path is that of a static file."""
    file = _files().get(request.path)
    if file is None:
        return None
    body, compressed, tag = _read(file, file.stat().st_mtime_ns)
    lifetime = _SHORT_LIVED if request.path == _ELEMENT else "no-cache"
    headers = {**_HEADERS, "Cache-Control": _IMMUTABLE if _HASHED.search(file.stem) else lifetime}
    content = {"Content-Type": _TYPES[file.suffix]}
    accepted = request.accept_encodings
    if compressed and accepted["gzip"] and accepted["gzip"] >= accepted["identity"]:
        content["Content-Encoding"], body, tag = "gzip", compressed, f"{tag}-gzip"
    headers["ETag"] = f'"{tag}"'
    instead = check_conditions(request, tag, headers)
    return instead or Response(HTTPStatus.OK, headers | content, body)


@cache
def _files() -> dict[str, Path]:
    """Every static file by its path. A request is looked up here, and never joined to a folder."""
    files = {"/": WEB / "viewer/index.html"}
    for parent, folders, names in os.walk(WEB):
        folders[:] = [name for name in folders if name not in ("dist", "node_modules", "tools")]
        for file in (Path(parent, name) for name in names):
            if file.suffix in _TYPES and file.suffix != ".html":
                files[f"/web/{file.relative_to(WEB).as_posix()}"] = file
    # The built element takes the place of its source, and looks for the other files beside it.
    return files | {f"/web/{file.name}": file for file in WEB.glob("built/*.*")}


@lru_cache(maxsize=512)
def _read(file: Path, _changed_at: int) -> tuple[bytes, bytes | None, str]:
    """A file's content, that gzipped if it shrinks, and its hash."""
    content = file.read_bytes()
    if file.suffix == ".js":  # JSDoc is a third of a source; line numbers stay as they are
        content = _JSDOC.sub(lambda comment: b"\n" * comment[0].count(b"\n"), content)
    compressed = gzip.compress(content, mtime=0)
    shrinks = len(compressed) < len(content)
    return content, compressed if shrinks else None, hashlib.sha256(content).hexdigest()[:16]
