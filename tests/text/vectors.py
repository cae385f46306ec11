"""Text mode's vectors, for `python -m tests.vectors.write text`."""

import numpy as np

import streamcodec

from .pages import illustrated, rendered, scanned
from .refusals import refusals


def accepted():
    for name, picture, options in [
        ("text", scanned(150, 330), {}),
        ("text-rendered", rendered(100, 200), {}),
        ("text-illustrated", illustrated(260, 260), {}),
        ("text-white-ink", ~scanned(100, 200, skew=4), {}),
        ("text-tiles", scanned(100, 200), {"tile_size": 96}),
        ("text-blank", np.ones((1, 1), bool), {}),
    ]:
        yield name, streamcodec.encode(picture, "text", **options)


def rejected():
    for name, (data, _) in refusals().items():
        yield f"text-{name}", data, "StreamError"
