"""Generated pictures, and streams taken apart and put together again."""

import numpy as np
from scipy import ndimage

import streamcodec
from streamcodec.container.packets import Payload, join_tiles
from streamcodec.container.parser import Parser, Piece

# Every way in which a stream can end.
ENDINGS = {
    "exact": {},
    "max_error": {"max_error": 2},
    "max_bytes": {"max_bytes": 400},
    "full-range": {"preset": "full-range"},
}


def scene(height=40, width=56, seed=0):
    """Smooth shading, sharp edges, overexposed patches and a little noise."""
    shading, shapes, noise = np.random.default_rng(seed).normal(size=(3, height, width))
    shading, shapes = ndimage.gaussian_filter(shading, 3), ndimage.gaussian_filter(shapes, 4)
    return (110 + 450 * shading + 70 * (shapes > 0) + 1.5 * noise).clip(0, 255).astype(np.uint8)


def payloads_of(data):
    """Those of a complete stream of one tile."""
    return [event.data for event in Parser().feed(data) if isinstance(event, Piece)]


def stream_of(header, payloads):
    """A stream of one tile, with valid checks."""
    last = len(payloads) - 1
    return join_tiles(
        header, [[Payload(data, level == last) for level, data in enumerate(payloads)]]
    )


def header_of(data):
    return streamcodec.Decoder().feed(data)[0]


def errors(first, second):
    return np.abs(first.astype(int) - second)
