"""Serve the samples, and watch two of them sharpen over a slow link. `make demo` runs this."""

import argparse
import asyncio
import math
import sys
from pathlib import Path

import numpy as np
from PIL import Image
from rich.console import Console

import streamcodec
from streamcodec.cli.messages import reporting
from streamcodec_client import stream
from streamcodec_client.terminal import show
from streamcodec_server import Server

SAMPLES = Path(__file__).parent / "samples"


async def watch(server: Server, name: str, seconds: float, console: Console) -> None:
    original = np.asarray(Image.open(SAMPLES / name))
    data = streamcodec.encode(original)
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


async def main(seconds: float) -> None:
    console = Console(highlight=False)
    async with Server(SAMPLES, port=0) as server:
        await watch(server, "horse.png", seconds, console)
        await asyncio.sleep(seconds / 4)
        await watch(server, "camera.png", seconds, console)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=7, help="how long a picture takes")
    try:
        with reporting(quiet=False):
            asyncio.run(main(parser.parse_args().seconds))
    except KeyboardInterrupt:
        sys.exit(130)
