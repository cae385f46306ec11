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

PATIENCE = 60  # seconds until a test counts as hung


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
            self._settings["port"] = urlsplit(server.url).port
            self._ready.set()
            await self._stopping.wait()


@contextmanager
def static_host(folder, has_ranges=False, send=lambda write, body: write(body)):
    """Serve files over HTTP, each .stc body through `send`. Yield the URL and the ranges asked."""
    ranges = []

    class Handler(SimpleHTTPRequestHandler):
        def __init__(self, *arguments):
            super().__init__(*arguments, directory=folder)

        def log_message(self, *_):
            pass

        def do_GET(self):
            file = folder / self.path[1:]
            if file.suffix != ".stc" or not file.exists():
                return super().do_GET()
            body = content = file.read_bytes()
            ranges.append(self.headers["Range"])
            wanted = has_ranges and re.fullmatch(r"bytes=(\d+)-(\d*)", ranges[-1] or "")
            self.send_response(206 if wanted else 200)
            if wanted:
                first, last = int(wanted[1]), int(wanted[2] or len(content) - 1)
                body = content[first : last + 1]
                self.send_header("Content-Range", f"bytes {first}-{last}/{len(content)}")
            self.send_header("Content-Type", "application/octet-stream")
            self.send_header("Content-Length", len(body))
            self.send_header("Cache-Control", "no-store")
            self.send_header("ETag", f'"{hash(content)}"')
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


def painted(canvas):
    """The RGB pixels of the part of a canvas that is not transparent."""
    url = canvas.evaluate("canvas => canvas.toDataURL()")
    rgba = pixels(BytesIO(b64decode(url.partition(",")[2])))
    is_opaque = rgba[..., 3] > 0
    return rgba[is_opaque.any(axis=1)][:, is_opaque.any(axis=0), :3]


def shows(canvas, picture):
    """Whether a canvas holds just this picture, each pixel as a square of the same size."""
    seen, gray = painted(canvas), picture * np.uint8(255) if picture.dtype == bool else picture
    zoom = seen.shape[0] // picture.shape[0]
    return zoom > 0 and np.array_equal(seen, np.dstack([gray.repeat(zoom, 0).repeat(zoom, 1)] * 3))
