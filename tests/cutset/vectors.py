"""Cutset mode's vectors of version 2, for `python -m tests.vectors.write cutset`."""

from dataclasses import replace

import numpy as np

import streamcodec
from streamcodec.container.packets import join_tiles
from tests.javascript.streams import header_size, sketch_size, take_apart
from tests.sketch.pictures import SKETCHED
from tests.vectors.tampering import checked, flipped, of_payloads

from .pictures import blobs, drawing, noise, wallpaper


def encode(picture, **options):
    return streamcodec.encode(picture, "cutset", **options)


def accepted():
    for name, make in SKETCHED.items():
        yield name, (data := encode(make()))
        yield f"{name}-cut-in-sketch", data[: header_size(data) + 1 + sketch_size(data) * 2 // 3]
    shapes = SKETCHED["shapes"]()
    for name, picture, options in [
        ("white-ink", ~blobs(60, 75), {}),
        ("stops-learning", blobs(300, 330, blur=8), {}),
        ("goes-on-learning", wallpaper(200, 230), {}),
        ("noise", noise(37, 40), {}),
        ("blank", np.ones((40, 50), bool), {}),
        ("tiles", drawing(70, 131), {"tile_size": 64}),
        ("tiles-of-shapes", shapes, {"tile_size": 96}),
        ("threshold", drawing(90, 100), {"threshold": 0.05}),
        ("topology", drawing(90, 100), {"threshold": 0.2, "keep_topology": True}),
        ("max-bytes", drawing(90, 100), {"max_bytes": 200}),
        *[(f"blocks-of-{n}", drawing(43, 50), {"block_size": n}) for n in (1, 2, 4, 8, 16)],
        *[
            (f"size-{w}x{h}", noise(h, w), {})
            for w, h in [(1, 1), (70, 1), (1, 70), (2, 2), (5, 3)]
        ],
    ]:
        yield name, encode(picture, **options)
    data = encode(drawing(90, 100))
    for number, level in enumerate(streamcodec.info(data).levels):
        yield f"cut-in-level-{number}", data[: level.end - 8]


def rejected():
    data = encode(drawing(43, 50))
    header, tiles = take_apart(data)
    payloads = [payload.data for payload in tiles[0]]
    yield "blocks-of-12", join_tiles(replace(header, block_size=12), tiles), "StreamError"
    yield "parameter", join_tiles(replace(header, parameter=1), tiles), "StreamError"
    yield "level-6", of_payloads(header, [*payloads, b"", b""]), "StreamError"
    yield "damaged-sketch", flipped(data, header_size(data) + 3), "DamagedError"
    as_version_1 = checked(data[:3] + b"\1" + data[4 : header_size(data) - 2])
    yield "model-of-another-version", as_version_1, "UnsupportedError"
