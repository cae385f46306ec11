"""What one client's heavy request costs the others at `streamcodec serve`. It needs Linux."""

import asyncio
import os
from collections.abc import Awaitable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
from PIL import Image

from benchmarks.common import publish, table
from benchmarks.load import DEADLINE, SAMPLES, ServerProcess
from streamcodec_client import Download, list_images

FILES, LISTINGS = 20_000, 8
LARGE = 8192  # pixels a side


async def seconds(work: Awaitable[object]) -> float:
    began = perf_counter()
    await work
    return perf_counter() - began


def fill(folder: Path) -> None:
    for name in "warm", "alone", "crowded":
        (folder / f"{name}.png").write_bytes((SAMPLES / "camera.png").read_bytes())
    for number in range(FILES):
        (folder / f"{number}.png").hardlink_to(folder / "warm.png")
    with Image.open(SAMPLES / "astronaut.png") as image:
        large = Image.fromarray(np.tile(np.array(image), (LARGE // image.height,) * 2))
    for number in range(2):
        large.save(folder / f"large-{number}.png")


async def measure(server: ServerProcess) -> list[list[object]]:
    def fetch(name: str) -> Awaitable[bytes]:
        return Download(f"{server.url}/{name}.png").read()

    async def hang_up(name: str) -> None:
        with suppress(TimeoutError):
            await asyncio.wait_for(fetch(name), 0.5)

    def processor_seconds() -> float:
        fields = Path(f"/proc/{server.process.pid}/stat").read_text().split()
        return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")

    await fetch("warm")
    cached, uncached = await seconds(fetch("warm")), await seconds(fetch("alone"))
    listings = asyncio.gather(*(list_images(server.url) for _ in range(LISTINGS)))
    waits = []
    while not listings.done():
        waits.append(await seconds(fetch("warm")))
    await listings

    before = processor_seconds()
    await asyncio.gather(hang_up("large-0"), hang_up("large-1"))
    crowded, spent = await seconds(fetch("crowded")), -1.0
    while spent < (spent := processor_seconds() - before):
        await asyncio.sleep(0.5)
    await asyncio.gather(fetch("large-0"), fetch("large-1"))
    return [
        [f"a cached image beside {LISTINGS} listings of {FILES:,} files", max(waits), cached],
        ["a small new image, after two clients have left large ones", crowded, uncached],
        ["processor time for those two, if left and if read", spent, processor_seconds() - before],
    ]


async def main() -> None:
    """Measure, print the table, and put it into docs/deploying.md."""
    with TemporaryDirectory() as folder:
        fill(Path(folder))
        server = ServerProcess(Path(folder))
        await server.start()
        try:
            rows = await asyncio.wait_for(measure(server), DEADLINE)
        finally:
            await server.kill()
    publish("deploying.md", "crowding", table(["Seconds for", "Then", "Otherwise"], rows))


if __name__ == "__main__":
    asyncio.run(main())
