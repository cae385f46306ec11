"""Watch five samples sharpen over a slow link, then all in a browser. `make demo` runs this."""

import argparse
import asyncio
import math
import sys
from contextlib import suppress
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
RACE = "rate=9600&race#image=page.png"
SERVE = ".venv/bin/streamcodec serve demos/samples --open"


async def watch(server: Server, name: str, seconds: float, console: Console) -> None:
    original = np.asarray(Image.open(SAMPLES / name))
    data = streamcodec.encode(original)
    summary = streamcodec.info(data)
    streamcodec.decode(data[: len(data) // 2])  # a first run compiles here, not in mid-stream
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
    data = streamcodec.encode(Image.open(SAMPLES / name), "scan", preset="reading")
    levels, url = streamcodec.info(data).levels, f"{server.url}/{name}?mode=exact"
    streamcodec.decode(data[: len(data) // 2])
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
        await watch(server, "horse.png", seconds, console)
        await asyncio.sleep(seconds / 4)
        await watch(server, "camera.png", seconds, console)
        await asyncio.sleep(seconds / 4)
        await watch(server, "segments.png", seconds, console)
        await asyncio.sleep(seconds / 4)
        await watch(server, "page.png", seconds, console)
        await asyncio.sleep(seconds / 4)
        await watch_scan(server, "leaf.jpg", seconds, console)
        await offer_viewer(server, console)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=7, help="how long a picture takes")
    try:
        with reporting(quiet=False):
            asyncio.run(main(parser.parse_args().seconds))
    except KeyboardInterrupt:
        sys.exit(130)
