"""Valid streams that ask a decoder for as much as they can, and the time that they take.

python -m benchmarks.hostile [WORD ...]

This decodes the slowest streams of up to 10 KB under `Limits.strict()`, each in a fresh process of
Python and of Node. Words choose the cases that contain them. Without any, the docs are rewritten.
"""

import json
import subprocess
import sys
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from math import sqrt
from pathlib import Path
from typing import Any

import numpy as np

import streamcodec
from benchmarks.common import publish, table
from streamcodec import LimitError, Limits
from streamcodec.container.book import ENTRY_SIZE, HEAD_SIZE, IndexEntry, PageRecord, pack_book
from streamcodec.container.estimate import SPAN, TimeBudget
from streamcodec.container.group import slice_stream
from streamcodec.container.header import STACK, Header
from streamcodec.container.legend import Legend
from streamcodec.container.packets import Payload, join_tiles
from streamcodec.container.tiles import Region
from streamcodec.images import Picture
from streamcodec.modes.colour.schedule import plan_rounds as colour_rounds
from streamcodec.modes.gray.schedule import plan_rounds
from streamcodec.modes.halftone.tones import block_sizes
from streamcodec.modes.scan.segments import join_segments
from streamcodec.modes.stack import encode_group
from streamcodec.modes.text.dictionary import new_dictionary
from streamcodec.modes.text.limits import Totals
from streamcodec.modes.text.page import new_page
from streamcodec.modes.text.tile_header import NO_RESIDUE, TextTileHeader
from streamcodec.modes.text.walk import encode_level
from streamcodec.sketch import encode_sketch

SIDE, TILE_SIZE = 24_448, 16_384
KINDS = "cutset 1", "cutset 2", "gray 1", "halftone 1", "halftone 2", "labels 2"  # with a version
STRICT = Limits.strict()
WIDE = Legend("<u8", 4, 2)  # the most bytes that a label can have

_DECODER = Path(__file__).resolve().parents[1] / "client" / "web" / "index.js"
# Each reads a stream and decodes all its pages. It prints seconds, peak kilobytes and refusals.
_PYTHON = """
import json, sys, time, streamcodec
data, limits, refused = sys.stdin.buffer.read(), streamcodec.Limits(**json.loads(sys.argv[1])), 0
began = time.process_time()
for page in range(int(sys.argv[2])):
    try:
        streamcodec.decode(data, limits=limits, page=page + 1)
    except streamcodec.LimitError:
        refused += 1
peak = open("/proc/self/status").read().split("VmHWM:")[1].split()[0]
print(time.process_time() - began, peak, refused)
"""
_NODE = """
const { readFileSync } = await import("node:fs");
const { Decoder, LimitError, Limits, UnsupportedError } = await import(process.argv[1]);
const [data, limits] = [readFileSync(0), process.argv[2] === "strict" ? Limits.strict() : {}];
const began = process.cpuUsage();
let refused = 0;
for (let page = 1; page <= process.argv[3]; page++) {
  try {
    const decoder = new Decoder({ ...limits, page });
    decoder.feed(data);
    decoder.image();
  } catch (error) {
    if (!(error instanceof LimitError || error instanceof UnsupportedError)) throw error;
    refused++;
  }
}
const { user, system } = process.cpuUsage(began);
const peak = readFileSync("/proc/self/status", "utf8").match(/VmHWM:\\s*(\\d+)/)[1];
console.log((user + system) / 1e6, peak, refused);
"""


def hostile_stream(kind: str, side: int = SIDE, **fields: Any) -> bytes:
    """Every payload is as empty as it can be. Each of its bits is then a 1, and asks for more.

    `fields` replace those of the header.
    """
    mode, version = kind.split()
    legend = Legend("|u1", 1) if mode == "labels" else None
    block_size = 8 if mode == "labels" else 32
    header = Header(
        side, side, mode, "default", block_size, TILE_SIZE, format=int(version), legend=legend
    )
    header, tiles = replace(header, **fields), []
    for number, (_, _, width, height) in enumerate(header.tiling):
        levels = {
            "cutset": header.block_size.bit_length(),
            "gray": len(plan_rounds(width, height, 0)),
            "colour": len(colour_rounds((height, width, header.channels))),
            "halftone": len(block_sizes(width, height)) + 1,
            "labels": 4,
        }[mode]
        levels = levels if header.preset in ("default", "progressive") else 2
        first = b"\0" * (mode == "halftone")  # its parameters
        if number == 0 and kind == "halftone 2":
            first = _blank_sketch(header) + first
        tiles.append([Payload(first * (n == 0), n == levels - 1) for n in range(levels)])
    return join_tiles(header, tiles)


def aliased_book(stream: bytes, pages: int | None = None) -> bytes:
    """A book whose entries all name one page: so many, or as many as fit in 10 KB."""
    pages = pages or (SPAN - HEAD_SIZE - len(stream)) // ENTRY_SIZE
    head = next(pack_book([PageRecord(b"")] * pages))[:HEAD_SIZE]
    entry = IndexEntry(0, len(stream), 0, 0, 0)
    return head + b"".join(entry.pack(page + 1) for page in range(pages)) + stream


def _blank_sketch(header: Header) -> bytes:
    return encode_sketch(np.broadcast_to(True, (header.height, header.width)))[0]


def _one_tile(header: Header, *levels: bytes) -> bytes:
    return join_tiles(header, [[Payload(data, data is levels[-1]) for data in levels]])


def _stripes(side: int, period: int) -> Picture:
    """Slanted stripes cost few bytes, and put an edge through every block."""
    return np.asarray(np.add.outer(np.arange(side), np.arange(side)) // period % 2 == 0)


def _striped(side: int, period: int, level: int | None = None, **options: Any) -> bytes:
    picture = _stripes(side, period).astype(np.uint8 if options["mode"] == "labels" else bool)
    return streamcodec.truncate(streamcodec.encode(picture, **options), level)


def _blank(side: int, kind: Any = bool, channels: int = 1, **options: Any) -> bytes:
    picture = np.zeros((side, side, channels), kind).squeeze()
    return streamcodec.encode(picture, **options)


def _dithered_sketch(side: int) -> bytes:
    """A sketch of several tones, which is the slowest to draw."""
    tones = np.add.outer(np.arange(side), np.arange(side)) // 96 % 4 / 3
    dots = np.random.default_rng(0).random((side, side), np.float32) < tones
    return encode_sketch(dots, is_dithered=True)[0]


def _sketch_and_work(side: int, zeros: int) -> bytes:
    header = Header(side, side, "cutset", tile_size=TILE_SIZE, format=2)
    return _one_tile(header, _dithered_sketch(side) + bytes(zeros))[:-4]


def _residue_sketch(side: int) -> bytes:
    header = Header(side, side, "text", tile_size=TILE_SIZE, format=2)
    start = TextTileHeader(False, True, Region(0, 0, side, side), Totals(0, 0, 0, 0, 0, 0)).pack()
    first = _blank_sketch(header) + start + _dithered_sketch(side)
    return join_tiles(header, [[Payload(first, False)]])


def _label_sketch(side: int) -> bytes:
    header = Header(side, side, "labels", block_size=8, format=2, legend=Legend())
    return _one_tile(header, bytes(9))[:-8]


def _glyph_levels(side: int) -> tuple[bytes, bytes]:
    """Glyphs that fill the tile, with a pattern that the mixer predicts and the gate does not."""
    count, box = side * side // 255**2 + 1, 255
    totals = Totals(count, 1, 1, count * box**2, box**2, box**2)
    page = new_page(side, side, totals, new_dictionary(totals))
    page.dictionary.classes["width"][0] = page.dictionary.classes["height"][0] = box
    page.dictionary.symbols["is_kept"] = True
    y, x = np.indices((box, box))
    phases = np.random.default_rng(0).random((count, 7)) < 0.5
    page.exact[: totals.glyph_pixels] = phases[:, (x + 2 * y) % 7].ravel()
    start = TextTileHeader(False, False, NO_RESIDUE, totals).pack()
    return start + encode_level(page, False), encode_level(page, True)


def _mixed_glyphs(side: int) -> bytes:
    header = Header(side, side, "text", tile_size=TILE_SIZE, format=2)
    first, last = _glyph_levels(side)
    return _one_tile(header, _blank_sketch(header) + first, last)


def _layered_scan(side: int, is_reading: bool = False) -> bytes:
    """The largest layers with empty codes, under a slow mask."""
    preset, (first, last) = "reading" if is_reading else "default", _glyph_levels(side)
    header = Header(side, side, "scan", preset, 32, TILE_SIZE, is_reading, format=3, channels=4)
    levels = [bytes([2, *[2, 1] * 3, 0, 0]), join_segments([b"", bytes(104), first]), last]
    levels += [b"\0", b""]
    if not is_reading:
        levels += [b""] * len(colour_rounds((side, side, 4), is_guided=True))
    payloads = [Payload(data, number == len(levels)) for number, data in enumerate(levels, 1)]
    return join_tiles(header, [payloads])


def _repeated_slices(side: int) -> bytes:
    header = Header(side, side, "labels", STACK, 8, TILE_SIZE, False, 255, None, 3, WIDE)
    return join_tiles(header, [[Payload(b"", level == 2) for level in range(3)]])


def _striped_slices(side: int, count: int) -> bytes:
    """Each slice differs from the one before in every block, and the last of an arm is shown."""
    slices = np.array([_stripes(side, 1 + index % 3) for index in range(count)], np.uint8)
    return slice_stream(encode_group(slices, tile_size=TILE_SIZE), count - 1)


def _thin(kind: str, side: int, width: int = 2, **fields: Any) -> bytes:
    return hostile_stream(kind, width=width, height=side * side // 64 + 2, **fields)


def _is_accepted(data: bytes, max_seconds: float = STRICT.max_seconds) -> bool:
    try:
        streamcodec.decode(data, limits=replace(STRICT, max_seconds=max_seconds))
    except LimitError:
        return False
    return True


def _filling(make: Callable[[int], bytes], pages: int = 1) -> bytes:
    """The stream at about the largest side that the limits accept, scaled up from a small one."""
    sample, seconds = make(512), np.geomspace(0.001, 100, 512)
    needed = seconds[bisect_left(seconds, True, key=partial(_is_accepted, sample))]
    return _fitted(make, int(512 * sqrt(STRICT.max_seconds / pages / needed)), pages)


def _largest(make: Callable[[int], bytes], pages: int = 1, is_sketch: bool = False) -> bytes:
    """The stream at the largest side at which its header is accepted, or its sketch is drawn."""
    header = streamcodec.info(make(64))

    def is_over(side: int) -> bool:
        try:
            STRICT.check(larger := replace(header, width=side, height=side))
            time = TimeBudget(larger, STRICT.max_seconds / pages)
        except LimitError:
            return True
        return is_sketch and not time.covers_sketch

    return _fitted(make, bisect_left(range(SIDE), True, lo=1, key=is_over) - 8, pages)


def _fitted(make: Callable[[int], bytes], side: int, pages: int) -> bytes:
    """Shrink the stream until it fits and is accepted. Decoding it also compiles its kernels."""
    while True:
        data = aliased_book(make(side), pages) if pages > 1 else make(side)
        if len(data) <= SPAN and _is_accepted(data):
            return data
        side = int(side * sqrt(min(SPAN / len(data), 1)) * 0.95)


def _empty(kind: str, pages: int = 1, **fields: Any) -> Callable[[], bytes]:
    return partial(_filling, partial(hostile_stream, kind, **fields), pages)


CASES: dict[str, Callable[[], bytes]] = {
    "cutset, version 1": _empty("cutset 1"),
    "cutset, version 1, blocks of 4": _empty("cutset 1", block_size=4),
    "cutset, version 1, blocks of 1": _empty("cutset 1", block_size=1),
    "cutset, version 2": _empty("cutset 2"),
    "cutset, version 2, blocks of 1": _empty("cutset 2", block_size=1),
    "cutset, progressive": _empty("cutset 1", preset="progressive"),
    "cutset, stripes at level 0": lambda: _filling(
        partial(_striped, period=64, level=0, mode="cutset", tile_size=TILE_SIZE)
    ),
    "cutset, version 1, stripes at level 0": lambda: _filling(
        partial(_striped, period=64, level=0, mode="cutset", format=1, tile_size=TILE_SIZE)
    ),
    "cutset, 2 pixels wide": lambda: _filling(partial(_thin, "cutset 1")),
    "cutset, sketch and work": lambda: _largest(partial(_sketch_and_work, zeros=7000), 1, True),
    "gray": _empty("gray 1"),
    "gray, 2 pixels wide": lambda: _filling(partial(_thin, "gray 1")),
    "gray, full-range": _empty("gray 1", preset="full-range", block_size=8, lossy=True),
    "halftone": _empty("halftone 2"),
    "halftone, two-pass": _empty("halftone 1", preset="two-pass"),
    "text, glyphs": lambda: _filling(_mixed_glyphs),
    "text, residue's sketch": lambda: _largest(_residue_sketch),
    "text, 256 tiles": lambda: streamcodec.encode(np.eye(512, dtype=bool), "text", tile_size=32),
    "labels, every guess wrong": _empty("labels 2", legend=WIDE),
    "labels, stripes": lambda: _filling(partial(_striped, period=4, mode="labels")),
    "labels, fine stripes": lambda: _filling(partial(_striped, period=1, mode="labels")),
    "labels, blank": lambda: _largest(partial(_blank, kind=np.uint8, mode="labels")),
    "labels, blank and wide": lambda: _largest(
        partial(_blank, kind=np.uint64, channels=4, mode="labels")
    ),
    "labels, plain": lambda: _largest(
        partial(_blank, kind=np.uint8, mode="labels", preset="plain")
    ),
    "labels, sketch": lambda: _largest(_label_sketch),
    "colour": _empty("colour 3", channels=4),
    "colour, one channel": _empty("colour 3", channels=1),
    "colour, 1 pixel wide": lambda: _filling(partial(_thin, "colour 3", width=1, channels=4)),
    "scan": lambda: _filling(_layered_scan),
    "scan, reading copy": lambda: _filling(partial(_layered_scan, is_reading=True)),
    "stack, repeats": lambda: _fitted(_repeated_slices, 256, 1),
    "stack, stripes": lambda: _filling(partial(_striped_slices, count=5)),
    "book of 400 pages, cutset": _empty("cutset 1", 400),
    "book of 400 pages, gray": _empty("gray 1", 400),
    "book of 400 pages, labels": _empty("labels 2", 400),
    "book of 400 pages, text": lambda: _largest(_residue_sketch, 400),
    "book of 20 pages, blank": lambda: _largest(partial(_blank, mode="cutset"), 20),
}


def measure(data: bytes, limits: Limits) -> list[tuple[float, float, int]]:
    """For Python and for Node: processor seconds, peak megabytes, and the pages refused."""
    pages = str(streamcodec.info(data, page=1).pages)
    name = "strict" if limits == STRICT else "default"
    lines = (
        [sys.executable, "-c", _PYTHON, json.dumps(asdict(limits)), pages],
        ["node", "--input-type=module", "-e", _NODE, _DECODER.as_uri(), name, pages],
    )
    outputs = (subprocess.check_output(line, input=data).split() for line in lines)
    return [(float(time), int(peak) / 1000, int(refused)) for time, peak, refused in outputs]


def time_refusals() -> bool:
    """Print how long the default limits take to refuse each kind, and return whether they did."""
    print("stream       bytes  Python   JavaScript")
    for kind in KINDS:
        streamcodec.decode(hostile_stream(kind, 65))  # compiles the kernels
        python, node = measure(data := hostile_stream(kind), Limits())
        if not (python[2] and node[2]):
            return False
        print(f"{kind:12} {len(data):5}  {python[0]:.2f} s   {node[0]:.2f} s")
    return True


def main(words: list[str]) -> bool:
    """Return whether each case stayed within 5 seconds and 1 GB."""
    worst: dict[str, Any] = {}
    for name, make in CASES.items():
        if words and not any(word in name for word in words):
            continue
        python, node = measure(data := make(), STRICT)
        print(f"{name:40} {len(data):6} bytes: {python[0]:.2f} s, Node {node[0]:.2f} s", flush=True)
        group = name.split(",")[0].split()[0]
        figures = python[0], node[0], python[1], node[1]
        worst[group] = np.maximum(worst.get(group, 0), figures)
    if not words:
        rows = [(name, a, b, round(c), round(d)) for name, (a, b, c, d) in worst.items()]
        heading = "Slowest of", "Python, s", "Node, s", "Python, MB", "Node, MB"
        publish("limits.md", "strict", table(heading, rows))
    return all((figures <= (5, 5, 1000, 1000)).all() for figures in worst.values())


if __name__ == "__main__":
    sys.exit(0 if main(sys.argv[1:]) else 1)
