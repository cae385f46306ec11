"""The vectors of scan mode, for `python -m tests.vectors.write scan`."""

import streamcodec
from tests.colour.pictures import photo

from .pages import page
from .refusals import refusals


def accepted():
    for name, preset in ("scan", "default"), ("scan-reading", "reading"):
        yield name, streamcodec.encode(page(50, 90), "scan", preset=preset)
        yield f"{name}-gray", streamcodec.encode(page(50, 70, 1), "scan", preset=preset)
    yield "scan-alpha", streamcodec.encode(page(30, 50, 4), "scan")
    yield "scan-no-text", streamcodec.encode(photo(25, 31), "scan")
    yield "scan-max-error", streamcodec.encode(page(40, 60), "scan", max_error=3)
    yield "scan-tiles", streamcodec.encode(page(50, 90), "scan", preset="reading", tile_size=64)
    yield "scan-rule", streamcodec.encode(page(40, 400, 1), "scan", preset="reading")


def rejected():
    for name, (data, _) in refusals().items():
        yield f"scan-{name}", data, "StreamError"
