"""Label maps from the server to a file and to the terminal."""

from io import BytesIO

import numpy as np
import pytest
from PIL import Image
from rich.console import Console

from streamcodec.protocol import Get
from streamcodec_client import stream
from streamcodec_client.terminal import show
from streamcodec_server import Server

from .support import blobs, data_of, peer, run_process, saved, server_process

COLOURS = [10, 20, 30, 200, 0, 50, 0, 180, 90]


@pytest.fixture
def labels(folder):
    values = blobs(48, 64).astype(np.uint8) + blobs(48, 64, seed=1)
    values[:16] = 1
    image = Image.fromarray(values)
    image.putpalette(COLOURS)
    (folder / "map.png").write_bytes(saved(image))
    return values


def assert_is_the_map(file, values):
    with Image.open(file) as image:
        assert np.array_equal(image, values)
        assert image.getpalette()[:9] == COLOURS


def test_fetch_keeps_indices_and_palette(folder, labels):
    with server_process(folder, "--mode", "labels") as (_, url):
        run_process("fetch", f"{url}/map.png", "-o", "all.png", check=True)
        run_process("fetch", f"{url}/map.png", "-o", "part.png", "--region=0,0,64,30", check=True)
    assert_is_the_map("all.png", labels)
    assert_is_the_map("part.png", labels[:30])


async def test_the_terminal_and_the_png_have_the_palettes_colours(folder, labels):
    console = Console(force_terminal=True, color_system="truecolor", no_color=False, width=64)
    async with Server(folder, port=0, mode="labels") as server, peer(server.url) as client:
        with console.capture() as shown:
            await show(stream(f"{server.url}/map.png"), console)
        png = data_of(await client.ask(Get(1, "map.png", format="png")))
    assert "2;200;0;50" in shown.get()
    assert_is_the_map(BytesIO(png), labels)
