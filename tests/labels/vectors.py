"""Label mode's vectors, for `python -m tests.vectors.write labels`."""

from dataclasses import replace

import streamcodec
from streamcodec.container.legend import Legend
from streamcodec.container.packets import Payload, join_tiles
from tests.javascript.streams import take_apart
from tests.vectors.tampering import checked, of_payloads

from .support import KINDS, sample, spread, stickers


def accepted():
    for kind in KINDS:
        yield kind, sample(kind, *((12, 67) if kind.endswith("tiles") else (13, 18)))[1]
    yield "one-pixel", sample("int16", 1, 1)[1]
    yield "large", sample("classes", 200, 270, 30)[1]
    yield "grays", streamcodec.encode(stickers(rows=3))
    many = (stickers(int, 256, 1) + stickers(int, 256, 1, seed=1)).repeat(2, axis=1)
    yield "more-than-recent", streamcodec.encode(spread(many, "u2"), "labels")


def rejected():
    header, (levels,) = take_apart(sample("classes")[1])
    yield "lossy", join_tiles(replace(header, lossy=True), [levels]), "StreamError"
    yield "blocks-of-32", join_tiles(replace(header, block_size=32), [levels]), "StreamError"
    yield "three-levels", of_payloads(header, [b""] * 3), "StreamError"
    yield "five-levels", of_payloads(header, [b""] * 5), "StreamError"
    start = header.pack()[:-4]
    yield "samples-wider-than-type", checked(start + bytes([0x01, 0, 0])), "StreamError"
    yield "key-of-12-bytes", checked(start + bytes([0x4A]) + bytes(12)), "StreamError"
    yield "unknown-form", checked(start + bytes([0xF4, 0, 0])), "StreamError"
    huge = replace(header, width=20000, height=20000, legend=Legend("<i8"))
    yield "too-many-bytes", huge.pack(), "LimitError"

    header, ((first, rows),) = take_apart(sample("plain")[1])
    for name, height, data in [
        ("plain-unknown-differences", header.height, b"\4" + rows.data[1:]),
        ("plain-without-end", header.height, rows.data[:-1]),
        ("plain-too-few-rows", header.height + 1, rows.data),
        ("plain-too-many-rows", header.height - 1, rows.data),
    ]:
        tiles = [[first, Payload(data, last=True)]]
        yield name, join_tiles(replace(header, height=height), tiles), "StreamError"
