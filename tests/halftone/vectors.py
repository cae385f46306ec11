"""Halftone mode's vectors of version 2, for `python -m tests.vectors.write halftone`."""

from dataclasses import replace

import streamcodec
from streamcodec.container.packets import Payload, join_tiles
from tests.javascript.streams import take_apart

from .support import diffused, noise, screened


def accepted():
    for name, picture, options in [
        ("halftone", diffused(70, 90), {}),
        ("halftone-screen", screened(70, 90), {}),
        ("halftone-white-dots", diffused(50, 60) & screened(50, 60), {}),
        ("halftone-plain", noise(40, 50), {}),
        ("halftone-tiles", diffused(70, 131), {"tile_size": 64}),
        ("halftone-one-pixel", noise(1, 1), {}),
    ]:
        yield name, streamcodec.encode(picture, "halftone", **options)


def rejected():
    header, tiles = take_apart(streamcodec.encode(diffused(70, 90), "halftone"))
    yield "halftone-lossy", join_tiles(replace(header, lossy=True), tiles), "StreamError"
    yield "halftone-no-plan", join_tiles(header, [[Payload(b"", last=True)]]), "StreamError"
