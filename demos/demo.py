"""Watch five samples sharpen over a slow link, then all in a browser. `make demo` runs this."""

import argparse
import asyncio
import math
import sys
from contextlib import suppress
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from PIL import Image
from rich.console import Console

import streamcodec
from streamcodec.cli.messages import reporting
from streamcodec_client import stream
from streamcodec_client.terminal import show
from streamcodec_server import Server, desktop

SAMPLES = Path(__file__).parent / "samples"
PICTURES = "horse.png", "camera.png", "segments.png", "page.png"
SCAN = "leaf.jpg"
RACE = "rate=9600&race#image=page.png"
SERVE = ".venv/bin/streamcodec serve demos/samples --open"


def encode_sample(name: str) -> bytes:
    """A sample's stream. It is decoded too, so that a first run does not compile in mid-stream."""
    with Image.open(SAMPLES / name) as image:
        if name == SCAN:
            data = streamcodec.encode(image, "scan", preset="reading")
        else:
            data = streamcodec.encode(np.asarray(image))
    streamcodec.decode(data[: len(data) // 2])
    return data


def compile_ahead() -> None:
    """Runs in a second process, so that later samples find their kernels in the cache."""
    with suppress(KeyboardInterrupt):
        # The first two pictures share their kernels, which the main process is compiling already.
        for name in (*PICTURES[2:], SCAN):
            encode_sample(name)


async def watch(server: Server, name: str, seconds: float, console: Console) -> None:
    original = np.asarray(Image.open(SAMPLES / name))
    data = encode_sample(name)
    summary = streamcodec.info(data)
    rate = 100 * math.ceil(8 * len(data) / seconds / 100)
    console.print(f"\n[bold]$ streamcodec watch {server.url}/{name} --rate {rate}")
    last = await show(stream(f"{server.url}/{name}", rate=rate), console)
    if not np.array_equal(last.image, original):
        sys.exit(f"{name} did not arrive exact")
    console.print(
        f"Every pixel of {name} arrived in {last.bytes_received:,} bytes; "
        f"the PNG file takes {(SAMPLES / name).stat().st_size:,}."
    )
    if summary.mode == "text":
        console.print(f"It could be read from top to bottom after {summary.levels[0].end:,}.")


async def watch_scan(server: Server, name: str, seconds: float, console: Console) -> None:
    """A colour page, up to the end of its reading copy."""
    data = encode_sample(name)
    levels, url = streamcodec.info(data).levels, f"{server.url}/{name}?mode=exact"
    rate = 100 * math.ceil(8 * len(data) / seconds / 100)
    console.print(f"\n[bold]$ streamcodec watch '{url}' --rate {rate} --level {levels[-1].level}")
    last = await show(stream(url, rate=rate, level=levels[-1].level), console)
    console.print(
        f"{name} could be read after {levels[1].end:,} bytes, and had its colours after "
        f"{last.bytes_received:,}; the JPEG file takes {(SAMPLES / name).stat().st_size:,}."
    )


async def offer_viewer(server: Server, console: Console) -> None:
    """Keep serving for someone who is there to look, and otherwise say how to."""
    if not (sys.stdout.isatty() and desktop.has_display()):
        console.print(f"\nFor the viewer, run [bold]{SERVE}", soft_wrap=True)
        console.print(f"A page races its PNG at http://127.0.0.1:8765/?{RACE}", soft_wrap=True)
        return
    url = f"{server.viewer_url}?{RACE}"
    console.print(f"\nThe viewer is at [bold]{url}[/] for the next ten minutes. Ctrl-C ends it.")
    desktop.open_in_browser(url)
    with suppress(asyncio.CancelledError):  # here Ctrl-C is the ordinary way out
        await asyncio.sleep(600)


async def main(seconds: float) -> None:
    console = Console(highlight=False)
    async with Server(SAMPLES, port=0) as server:
        for name in PICTURES:
            await watch(server, name, seconds, console)
            await asyncio.sleep(seconds / 4)
        await watch_scan(server, SCAN, seconds, console)
        await offer_viewer(server, console)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=5, help="how long a picture takes")
    seconds = parser.parse_args().seconds
    get_context("spawn").Process(target=compile_ahead, daemon=True).start()
    try:
        with reporting(quiet=False):
            asyncio.run(main(seconds))
    except KeyboardInterrupt:
        sys.exit(130)
