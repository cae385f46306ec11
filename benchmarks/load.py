"""Many clients at once against one `streamcodec serve`, on loopback. It needs Linux.

The clients share this process and do not decode. A client has its first picture when level 0
is whole, and its stream is exact if it equals the encoder's, which is decoded once to check it.

With `--hostile`, it times instead how soon a decoder refuses streams that ask for too much work.
"""

import argparse
import asyncio
import re
import sys
from asyncio.subprocess import PIPE, Process
from pathlib import Path
from time import perf_counter
from urllib.parse import urlsplit

import numpy as np

import streamcodec
from benchmarks.hostile import time_refusals
from streamcodec.cli.arguments import positive
from streamcodec.images.reading import ImageFile
from streamcodec_client import Download
from streamcodec_server.command import raise_open_file_limit

SAMPLES = Path(__file__).parent.parent / "demos" / "samples"
DEADLINE = 300  # seconds


class ServerProcess:
    """A server for a folder, which comes back on the same port when it is started again."""

    process: Process
    url = "ws://127.0.0.1:0"

    def __init__(self, folder: Path = SAMPLES) -> None:
        self._folder = folder

    async def start(self) -> None:
        port = str(urlsplit(self.url).port)
        command = "-m", "streamcodec", "serve", str(self._folder), "--quiet", "--port", port
        self.process = await asyncio.create_subprocess_exec(sys.executable, *command, stdout=PIPE)
        assert self.process.stdout
        self.url = (await self.process.stdout.readline()).decode().split()[-1]

    async def kill(self) -> None:
        self.process.kill()
        await self.process.wait()

    def peak_megabytes(self) -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e6


def expected_streams() -> dict[str, bytes]:
    streams = {}
    for path in sorted(SAMPLES.glob("*.png")):
        picture = ImageFile(path.read_bytes()).page().picture
        streams[path.name] = streamcodec.encode(picture)
        if not np.array_equal(streamcodec.decode(streams[path.name]), picture):
            sys.exit(f"{path.name} does not decode to the original")
    return streams


async def fetch(url: str, expected: bytes, rate: int, waits: list[float]) -> bool:
    """Add the time to the first picture to `waits`, and return whether all came, exact and once."""
    first_picture, received = streamcodec.info(expected).levels[0].end, b""
    began = perf_counter()
    async for offset, chunk in Download(url, rate=rate).chunks():
        received += chunk
        if offset < first_picture <= offset + len(chunk):
            waits.append(perf_counter() - began)
    return received == expected


async def measure(server: ServerProcess, clients: int, rate: int, restart: bool) -> bool:
    streams, waits = expected_streams(), list[float]()
    for name in streams:
        await Download(f"{server.url}/{name}").read()
    warm_megabytes, began = server.peak_megabytes(), perf_counter()
    names = [list(streams)[client % len(streams)] for client in range(clients)]
    fetches = [
        asyncio.create_task(fetch(f"{server.url}/{name}", streams[name], rate, waits))
        for name in names
    ]
    if restart:
        while len(waits) < clients and not any(task.done() for task in fetches):
            await asyncio.sleep(0.01)
        print(f"killed with     {sum(not task.done() for task in fetches)} streams under way")
        await server.kill()
        await server.start()
    exact = sum(await asyncio.gather(*fetches))
    median, slowest = 1000 * np.percentile(waits, (50, 99))
    print(f"exact streams   {exact} of {clients}, in {perf_counter() - began:.1f} s")
    print(f"first picture   {median:.0f} ms at the median, {slowest:.0f} ms at the 99th percentile")
    print(f"server memory   {warm_megabytes:.0f} MB warm, {server.peak_megabytes():.0f} MB at most")
    return exact == clients


async def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clients", type=positive, default=1000)
    parser.add_argument("--rate", type=positive, default=9600, help="each link's bits a second")
    parser.add_argument("--restart", action="store_true", help="kill the server in mid-stream")
    parser.add_argument("--hostile", action="store_true", help="time the limit on work instead")
    arguments = parser.parse_args()
    if arguments.hostile:
        return 0 if time_refusals() else 1
    raise_open_file_limit(arguments.clients + 100)
    server = ServerProcess()
    await server.start()
    try:
        async with asyncio.timeout(DEADLINE):
            is_exact = await measure(server, arguments.clients, arguments.rate, arguments.restart)
            return 0 if is_exact else 1
    finally:
        await server.kill()


if __name__ == "__main__":
    sys.exit(asyncio.run(main()))
