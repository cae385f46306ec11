"""Servers beside a browser, and ways to see what it shows."""

import asyncio
import re
import threading
from base64 import b64decode
from contextlib import contextmanager
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from io import BytesIO
from time import monotonic
from urllib.parse import urlsplit

import numpy as np

from streamcodec_server import Server

from ..product.support import pixels

PATIENCE = 30  # seconds until a test counts as hung
TAG = "streamcodec-image"
RECORDER = """<script>
  const events = [];
  for (const type of ["load", "progress", "error"]) {
    document.addEventListener(type, ({ target, detail, error }) => {
      if (target.localName !== "streamcodec-image") return;
      events.push({ type, id: target.id, ...detail, name: error?.name, message: error?.message });
    }, true);
  }
</script>"""

AS_PNG = """(element) => {
  const shown = element.shadowRoot ? element.shadowRoot.querySelector("canvas, img") : element;
  const canvas = document.createElement("canvas");
  canvas.width = shown?.naturalWidth ?? shown?.width ?? 0;
  canvas.height = shown?.naturalHeight ?? shown?.height ?? 0;
  if (canvas.width) canvas.getContext("2d").drawImage(shown, 0, 0);
  else canvas.width = canvas.height = 1;
  return canvas.toDataURL();
}"""


class ServerThread:
    """The real server on a thread of its own. Started again, it has the same port."""

    def __init__(self, folder, **settings):
        self._folder, self._settings = folder, {"port": 0, **settings}

    def start(self):
        self._ready = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), daemon=True)
        self._thread.start()
        assert self._ready.wait(PATIENCE)

    def stop(self):
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._stopping.set)
            self._thread.join(PATIENCE)

    async def _serve(self):
        self._loop, self._stopping = asyncio.get_running_loop(), asyncio.Event()
        async with Server(self._folder, **self._settings) as server:
            self.url, self.viewer_url = server.url, server.viewer_url
            self.connections = server.connections
            self._settings["port"] = urlsplit(server.url).port
            self._ready.set()
            await self._stopping.wait()


@contextmanager
def static_host(folder, has_ranges=False, send=lambda write, body: write(body), **quirks):
    """Serve files over HTTP, each .stc body through `send`. Yield the URL and the ranges asked.

    `longest` bounds a range, and `refuse(path)` may give a status and headers in place of a file.
    """
    ranges, longest = [], quirks.get("longest", 10**9)

    class Handler(SimpleHTTPRequestHandler):
        def __init__(self, *arguments):
            super().__init__(*arguments, directory=folder)

        def log_message(self, *_):
            pass

        def do_HEAD(self):
            if refusal := quirks.get("refuse", lambda path: None)(self.path):
                return self.answer(*refusal, b"")
            return super().do_HEAD()

        def do_GET(self):
            file = folder / self.path[1:]
            if file.suffix == ".stc":
                ranges.append(self.headers["Range"])
            if refusal := quirks.get("refuse", lambda path: None)(self.path):
                return self.answer(*refusal, b"")
            if file.suffix != ".stc" or not file.exists():
                return super().do_GET()
            content = file.read_bytes()
            headers = {"Content-Type": "application/octet-stream", "ETag": f'"{hash(content)}"'}
            wanted = has_ranges and re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers["Range"] or "")
            if not wanted:
                return self.answer(200, headers, content)
            if (first := int(wanted[1])) >= len(content):
                return self.answer(416, {"Content-Range": f"bytes */{len(content)}"}, b"")
            body = content[first : int(wanted[2] or len(content)) + 1][:longest]
            headers["Content-Range"] = f"bytes {first}-{first + len(body) - 1}/{len(content)}"
            self.answer(206, headers, body)

        def answer(self, status, headers, body):
            self.send_response(status)
            for line in {
                **headers,
                "Content-Length": len(body),
                "Cache-Control": "no-store",
                "Access-Control-Allow-Origin": "*",
                "Access-Control-Expose-Headers": "ETag",
            }.items():
                self.send_header(*line)
            self.end_headers()
            send(self.wfile.write, body)

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as host:
        threading.Thread(target=host.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{host.server_port}", ranges
        finally:
            host.shutdown()


def eventually(page, condition):
    """Wait for `condition` to hold, and return its value."""
    deadline = monotonic() + PATIENCE
    while not (value := condition()):
        assert monotonic() < deadline, "the condition never came to hold"
        page.wait_for_timeout(25)
    return value


def image(attributes):
    return f"<streamcodec-image {attributes}></streamcodec-image>"


def events(page, kind):
    return [event for event in page.evaluate("events") if event["type"] == kind]


def outcomes(page, count=1):
    """Wait for so many load or error events, and return them by the element's id."""
    ended = "events.filter(({ type }) => type !== 'progress').length"
    eventually(page, lambda: page.evaluate(ended) >= count)
    return {event["id"]: event for event in events(page, "load") + events(page, "error")}


def rgba_of(shown):
    """The pixels of a canvas, or of the canvas or the <img> that an element shows."""
    return pixels(BytesIO(b64decode(shown.evaluate(AS_PNG).partition(",")[2])))


def painted(shown):
    """The RGB pixels of the part of it that is not transparent."""
    rgba = rgba_of(shown)
    is_opaque = rgba[..., 3] > 0
    return rgba[is_opaque.any(axis=1)][:, is_opaque.any(axis=0), :3]


def shows(shown, picture):
    """Whether it holds just this picture, each pixel as a square of the same size."""
    seen, gray = painted(shown), picture * np.uint8(255) if picture.dtype == bool else picture
    zoom = seen.shape[0] // picture.shape[0]
    return zoom > 0 and np.array_equal(seen, np.dstack([gray.repeat(zoom, 0).repeat(zoom, 1)] * 3))
