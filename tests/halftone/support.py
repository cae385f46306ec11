"""Halftones to test with, and streams taken apart and put together again."""

import numpy as np
from PIL import Image

from streamcodec.container.packets import Payload, join_tiles
from streamcodec.container.parser import Parser, Piece

BAYER_4 = np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]])


def photo(height, width, seed=0):
    """Smooth blotches of every gray."""
    blotches = np.random.default_rng(seed).integers(0, 256, (height // 24 + 2, width // 24 + 2))
    return np.array(Image.fromarray(blotches.astype(np.uint8)).resize((width, height)))


def diffused(height, width, seed=0):
    """Pillow's Floyd-Steinberg halftone. Its white pixels hold the byte 255."""
    return np.array(Image.fromarray(photo(height, width, seed)).convert("1"))


def screened(height, width, order=BAYER_4):
    y, x = np.indices((height, width)) % len(order)
    return photo(height, width) > (order[y, x] + 0.5) * 256 / order.size


def noise(height, width, share=0.5):
    return np.random.default_rng(1).random((height, width)) < share


def payloads_of(data):
    """The header and the payloads of a whole stream of one tile."""
    header, *events = Parser().feed(data)
    pieces = [event for event in events if isinstance(event, Piece)]
    return header, [piece.data for piece in pieces]


def stream_of(header, payloads):
    """A stream of one tile whose checks are right, whatever its payloads hold."""
    tile = [Payload(data, level == len(payloads) - 1) for level, data in enumerate(payloads)]
    return join_tiles(header, [tile])
