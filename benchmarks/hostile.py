"""Valid streams of about a hundred bytes that would take minutes to decode."""

import subprocess
from pathlib import Path
from time import perf_counter

import numpy as np

import streamcodec
from streamcodec.container.header import Header
from streamcodec.container.legend import Legend
from streamcodec.container.packets import Payload, join_tiles
from streamcodec.modes.gray.schedule import plan_rounds
from streamcodec.modes.halftone.tones import block_sizes
from streamcodec.sketch import encode_sketch

SIDE, TILE_SIZE = 24_448, 16_384
KINDS = "cutset 1", "cutset 2", "gray 1", "halftone 1", "halftone 2", "labels 2"  # with a version

_DECODER = Path(__file__).resolve().parents[1] / "client" / "web" / "index.js"
_SCRIPT = """
const { Decoder, LimitError, loadMode } = await import(process.argv[1]);
const decoder = new Decoder();
decoder.feed(Buffer.from(process.argv[2], "hex"));
await loadMode(decoder.header.mode);
const began = performance.now();
try {
  decoder.image();
} catch (error) {
  if (error instanceof LimitError) console.log((performance.now() - began) / 1000);
}
"""


def hostile_stream(kind: str, side: int = SIDE) -> bytes:
    """Every payload is as empty as it can be. Each of its bits is then a 1, and asks for more."""
    mode, version = kind.split()
    legend = Legend("|u1", 1) if mode == "labels" else None
    block_size = 8 if mode == "labels" else 32
    header = Header(
        side, side, mode, "default", block_size, TILE_SIZE, format=int(version), legend=legend
    )
    tiles = []
    for number, (_, _, width, height) in enumerate(header.tiling):
        levels = {
            "cutset": 6,
            "gray": len(plan_rounds(width, height, 0)),
            "halftone": len(block_sizes(width, height)) + 1,
            "labels": 4,
        }[mode]
        first = b"\0" * (mode == "halftone")  # its plan
        if number == 0 and kind == "halftone 2":
            first = encode_sketch(np.broadcast_to(True, (side, side)))[0] + first
        tiles.append([Payload(first * (n == 0), n == levels - 1) for n in range(levels)])
    return join_tiles(header, tiles)


def time_refusals() -> bool:
    """Print how long each takes to be refused, and return whether all were."""
    print("stream       bytes  Python   JavaScript")
    for kind in KINDS:
        streamcodec.decode(hostile_stream(kind, 65))  # loads the kernels
        data, began = hostile_stream(kind), perf_counter()
        try:
            streamcodec.decode(data)
            return False
        except streamcodec.LimitError:
            python = perf_counter() - began
        line = ["node", "--input-type=module", "-e", _SCRIPT, _DECODER.as_uri(), data.hex()]
        javascript = float(subprocess.run(line, capture_output=True, check=True).stdout)
        print(f"{kind:12} {len(data):5}  {python:.2f} s   {javascript:.2f} s")
    return True
