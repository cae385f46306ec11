"""Pictures, processes and peers that the tests here share."""

import asyncio
import os
import subprocess
import sys
from contextlib import asynccontextmanager, contextmanager
from functools import partial
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from websockets.asyncio.client import connect

from streamcodec import protocol
from streamcodec.container.header import VERSION

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "streamcodec"]
PATIENCE = 240  # seconds until a test counts as hung; a first run has to compile kernels

# Requests as today's clients make them. Without `max_format` they would be release 1's.
Get = partial(protocol.Get, max_format=VERSION)
Tiles = partial(protocol.Tiles, max_format=VERSION)


def blobs(height=96, width=128, seed=0):
    """A picture rough enough that its stream is several hundred bytes under any model."""
    noise = np.random.default_rng(seed).normal(size=(height, width))
    return ndimage.gaussian_filter(noise, 1.2) > 0


def saved(image, format="PNG", **settings):
    """The content of an image file."""
    image = Image.fromarray(image) if isinstance(image, np.ndarray) else image
    content = BytesIO()
    image.save(content, format, **settings)
    return content.getvalue()


def save_pages(path, pages, **settings):
    """Write a TIFF or a PDF of several pages."""
    first, *rest = map(Image.fromarray, pages)
    first.save(path, save_all=True, append_images=rest, **settings)


def contents(folder):
    """The bytes of each file below a folder, by its name in there."""
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def pixels(path):
    with Image.open(path) as image:
        return np.asarray(image)


def corpus(folder):
    if "STREAMCODEC_CORPUS" not in os.environ:
        pytest.skip("STREAMCODEC_CORPUS is not set")
    files = sorted(Path(os.environ["STREAMCODEC_CORPUS"], folder).rglob("*.*"))
    assert files, f"STREAMCODEC_CORPUS holds nothing in {folder}"
    return files


def run_process(*arguments, command=COMMAND, **settings):
    settings = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **settings}
    return subprocess.run([*command, *map(str, arguments)], timeout=PATIENCE, **settings)


@contextmanager
def server_process(*arguments, port=0, command=COMMAND):
    """Run `streamcodec serve`, and yield the process and its URL."""
    line = [*command, "serve", *map(str, arguments), "--port", str(port)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(line, **pipes) as process:
        try:
            yield process, process.stdout.readline().split()[-1]
        finally:
            process.kill()


async def until(condition):
    async with asyncio.timeout(PATIENCE):
        while not condition():
            await asyncio.sleep(0.01)


class Peer:
    """A client that speaks in bare messages."""

    def __init__(self, socket):
        self.socket = socket

    async def send(self, request):
        await self.socket.send(protocol.pack(request))

    async def receive(self):
        return protocol.read_reply(await asyncio.wait_for(self.socket.recv(), PATIENCE))

    async def ask(self, request):
        """Send a request, and return all replies up to the one that ends it."""
        await self.send(request)
        replies = [await self.receive()]
        while replies[-1].id != request.id or type(replies[-1]) not in ENDINGS:
            replies.append(await self.receive())
        return replies


ENDINGS = (protocol.Done, protocol.Error)


@asynccontextmanager
async def peer(url, **settings):
    settings = {"subprotocols": [protocol.SUBPROTOCOL], "close_timeout": 0.1, **settings}
    async with connect(url, proxy=None, **settings) as socket:
        yield Peer(socket)


def data_of(replies):
    return b"".join(reply.data for reply in replies if isinstance(reply, protocol.Data))
