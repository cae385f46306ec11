"""Compiles kernels before they are needed, by coding small pictures in every way."""

import os
import sys
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamcodec.books.encoding import encode_pages
from streamcodec.container.header import PRESETS
from streamcodec.decoding.decoder import decode
from streamcodec.encoding.encoder import encode

_SIDE = 96


def _rings() -> NDArray[np.uint8]:
    y, x = np.indices((_SIDE, _SIDE + 5))
    noise = np.random.default_rng(0).normal(0, 12, x.shape)
    return np.asarray(np.clip(128 + 90 * np.sin(np.hypot(x, y) / 6) + noise, 0, 255), np.uint8)


def _page(seed: int = 0) -> NDArray[np.bool_]:
    """Lines of rings with ragged edges, two of which touch, and a figure."""
    radius = np.tile(np.hypot(*np.indices((24, 24)) - 11.5), (12, 12))
    ink = abs(radius - 7) < np.random.default_rng(seed).uniform(1.7, 2.3, radius.shape)
    ink[11, 19:29] = True
    ink[96:192, 48:240] = np.tri(96, 192, dtype=bool)
    return np.asarray(~ink)


def _code(picture: NDArray[Any], mode: str, **options: Any) -> None:
    """Encode, and decode from the first bytes to the last."""
    data = encode(picture, mode, threads=1, **options)
    for size in np.geomspace(24, len(data), 8).round():
        decode(data[: int(size)], threads=1)


def _cutset() -> None:
    _code(_rings() > 128, "cutset")


def _text() -> None:
    _code(_page(), "text")
    encode(_page())
    decode(encode_pages([_page(0), _page(1)], threads=1), page=2)


def _halftone() -> None:
    tones = _rings()
    screen = np.tile([[32, 160], [224, 96]], tones.shape)[:_SIDE, : tones.shape[1]]
    for thresholds in screen, np.random.default_rng(0).integers(0, 256, tones.shape):
        for preset in PRESETS["halftone"]:
            _code(tones > thresholds, "halftone", preset=preset)


def _gray() -> None:
    for preset in PRESETS["gray"]:
        _code(_rings(), "gray", preset=preset)


def _labels() -> None:
    for kind in np.uint8, np.uint16, np.uint32, np.uint64:
        rings = np.hypot(*np.indices((_SIDE, _SIDE))) // 20
        _code(np.iinfo(kind).max - rings.astype(kind), "labels")


def _lossy(**options: Any) -> None:
    picture = _rings() > 128
    _code(picture, "cutset", threshold=0.05, keep_topology=True, **options)
    _code(picture, "cutset", max_bytes=150, **options)


def _version_1() -> None:
    _code(_rings() > 128, "cutset", format=1)
    _lossy(format=1)
    for preset in "progressive", "hierarchical":
        _code(_rings() > 128, "cutset", preset=preset, threshold=0.05)
    _code(_rings() > 128, "cutset", preset="extended")


# The likeliest first.
JOBS: dict[str, Callable[[], None]] = {
    "cutset": _cutset,
    "text": _text,
    "halftone": _halftone,
    "gray": _gray,
    "labels": _labels,
    "lossy": _lossy,
    "version-1": _version_1,
}


def _end_with_the_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # it writes nothing, and its end closes the pipe
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    for job in sys.argv[1:]:
        JOBS[job]()
