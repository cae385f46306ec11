"""What a full-detail window of a large image costs, through `streamcodec serve` on loopback.

The image is a mosaic of the given bilevel pictures. Of all windows that lie across a corner of
four tiles, the one with the most bytes under it is fetched. It must be exact, and cost under a
fifth of the stream.
"""

import argparse
import asyncio
import subprocess
import sys
from collections import Counter
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
from PIL import Image

import streamcodec
from streamcodec.cli.arguments import positive
from streamcodec.container.tiles import Region
from streamcodec.images import Picture
from streamcodec_client import Frame, stream

SAMPLES = Path(__file__).parent.parent / "demos" / "samples"
ALLOWED_SHARE = 1 / 5


def mosaic(paths: list[Path], side: int) -> Picture:
    """Lay the pictures side by side in rows, over and over, until a square is full."""
    pictures = cycle([Image.open(path).convert("1", dither=Image.Dither.NONE) for path in paths])
    canvas, x, y, row_height = Image.new("1", (side, side), 1), 0, 0, 0
    while y < side:
        canvas.paste(picture := next(pictures), (x, y))
        x, row_height = x + picture.width, max(row_height, picture.height)
        if x >= side:
            x, y, row_height = 0, y + row_height, 0
    return np.asarray(canvas)


def costliest_window(packets: list[streamcodec.Packet], side: int) -> Region:
    header = streamcodec.info(packets[0])
    tiles, costs = list(header.tiling), Counter[int]()
    for packet in packets:
        costs[packet.tile] += len(packet)
    windows = [
        Region(
            min(x - side // 2, header.width - side),
            min(y - side // 2, header.height - side),
            side,
            side,
        )
        for x, y, _, _ in tiles
        if min(x, y) >= side // 2
    ]
    if not windows:
        sys.exit("no such window lies across four tiles; raise --side or lower --window")
    return max(windows, key=lambda w: sum(costs[n] for n, t in enumerate(tiles) if t.intersect(w)))


async def last_frame(url: str, window: Region) -> Frame:
    return [frame async for frame in stream(url, region=window)][-1]


def fetch(data: bytes, window: Region) -> tuple[Frame, float]:
    """Serve the stream, and return the window's last frame and the seconds until it was drawn."""
    with TemporaryDirectory() as folder:
        Path(folder, "large.stc").write_bytes(data)
        command = [sys.executable, "-m", "streamcodec", "serve", folder, "--quiet", "--port", "0"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout
                url, began = server.stdout.readline().split()[-1], perf_counter()
                return asyncio.run(last_frame(f"{url}/large.stc", window)), perf_counter() - began
            finally:
                server.terminate()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pictures", nargs="*", type=Path, help="(default: the demo's samples)")
    parser.add_argument("--side", type=positive, default=10_000, help="of the image, in pixels")
    parser.add_argument("--window", type=positive, default=1000, help="its side, in pixels")
    parser.add_argument("--tile-size", type=positive)
    arguments = parser.parse_args()
    image = mosaic(arguments.pictures or sorted(SAMPLES.glob("*.png")), arguments.side)
    encoder = streamcodec.Encoder(image, mode="cutset", tile_size=arguments.tile_size)
    packets = list(encoder.packets())
    data, window = b"".join(packets), costliest_window(packets, arguments.window)
    frame, seconds = fetch(data, window)
    is_exact = frame.complete and np.array_equal(frame.image, image[window.slices])
    share = frame.bytes_received / len(data)
    touched = sum(bool(tile.intersect(window)) for tile in frame.header.tiling)
    print(f"image    {image.size / 1e6:g} megapixels, {len(data):,} bytes")
    print(f"window   {tuple(window)}, across {touched} of {len(frame.header.tiling)} tiles")
    print(f"fetched  {frame.bytes_received:,} bytes, {share:.1%} of the stream, in {seconds:.2f} s")
    print(f"pixels   {'exact' if is_exact else 'WRONG'}")
    return 0 if is_exact and share < ALLOWED_SHARE else 1


if __name__ == "__main__":
    sys.exit(main())
