"""Label mode against PNG, WebP, JPEG XL and crackle on the corpus's label maps.

python -m benchmarks.labels CORPUS
"""

import io
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean

import crackle
import imagecodecs
import numpy as np
from PIL import Image

import streamcodec
from benchmarks.common import best_time, corpus_argument, publish, table
from streamcodec import metrics
from streamcodec.integrations.chunks import pack_chunk

SHARES = (0.005, 0.01, 0.02, 0.05, 0.1)  # of the PNG's bytes
_CRACKLE_ORDERS = range(8)


class Map:
    """A label map with its stream, and its labels' ranks for the peers."""

    def __init__(self, path: Path) -> None:
        self.image = Image.open(io.BytesIO(path.read_bytes()))
        self.values, self.data = np.asarray(self.image), streamcodec.encode(self.image, "labels")
        if not np.array_equal(streamcodec.decode(self.data), self.values):
            raise SystemExit(f"the round trip of {path.name} is not exact")
        samples = np.atleast_3d(self.values).astype(np.int64)
        keys = samples @ 65536 ** np.arange(samples.shape[2])
        _, ranks, areas = np.unique(keys, return_inverse=True, return_counts=True)
        self.ranks = ranks.reshape(keys.shape).astype(np.min_scalar_type(len(areas) - 1))
        self.blank_errors = int(areas.sum() - areas.max())
        self.png_size = len(self.png(optimize=True))

    def png(self, optimize: bool = False) -> bytes:
        self.image.save(file := io.BytesIO(), "PNG", optimize=optimize)
        return file.getvalue()

    def start(self, share: float) -> bytes:
        return self.data[: streamcodec.info(self.data).header_size + int(share * self.png_size)]


def _webp(one: Map) -> bytes:
    """WebP has no 16-bit samples, so high bytes go into a channel of their own."""
    low, high = one.ranks.astype(np.uint8), (one.ranks.astype(np.uint16) >> 8).astype(np.uint8)
    image = Image.fromarray(np.dstack([high, low, 0 * low]) if high.any() else low)
    image.save(file := io.BytesIO(), "WEBP", lossless=True, quality=100, method=6)
    return file.getvalue()


def _crackle(one: Map) -> bytes:
    files = (crackle.compress(one.ranks, markov_model_order=order) for order in _CRACKLE_ORDERS)
    return bytes(min(files, key=len))


CODERS: dict[str, Callable[[Map], bytes]] = {
    "label mode": lambda one: one.data,
    "crackle": _crackle,
    "JPEG XL": lambda one: bytes(imagecodecs.jpegxl_encode(one.ranks, lossless=True, effort=9)),
    "bit planes in cutset mode": lambda one: pack_chunk(one.ranks, format=1),
    "WebP": _webp,
}


def size_table(maps: list[Map]) -> str:
    png = sum(one.png_size for one in maps)
    sizes = {name: sum(len(code(one)) for one in maps) for name, code in CODERS.items()}
    rows = ([name, f"{size:,}", f"{size / png:.3f}"] for name, size in sizes.items())
    return table(("Coder", "Bytes", "Over PNG"), rows)


def preview_table(maps: list[Map]) -> str:
    def row(share: float) -> list[object]:
        pairs = [(one.values, streamcodec.decode(one.start(share))) for one in maps]
        wrong = sum(metrics.wrong_pixels(*pair) for pair in pairs)
        ratio = wrong / sum(one.blank_errors for one in maps)
        return [f"{share:.1%}", f"{ratio:.3f}", fmean(metrics.mean_iou(*pair) for pair in pairs)]

    return table(("Share of the PNG's bytes", "Wrong pixels", "Mean IoU"), map(row, SHARES))


def speed_table(maps: list[Map]) -> str:
    def read_png(file: bytes) -> object:
        return np.asarray(Image.open(io.BytesIO(file)))

    def times(one: Map) -> list[float]:
        decode = partial(streamcodec.decode, one.data, threads=1)
        encode = partial(streamcodec.encode, one.image, "labels", threads=1)
        decoding = [best_time(decode), best_time(partial(read_png, one.png()))]
        return [*decoding, best_time(encode), best_time(one.png)]

    totals = np.sum([times(one) for one in maps], axis=0).reshape(2, 2).tolist()
    pixels = sum(one.ranks.size for one in maps)
    rows = (
        [name, round(own / pixels * 1e9), own / peer]
        for name, (own, peer) in zip(("decoding", "encoding"), totals, strict=True)
    )
    return table(("", "ns a pixel", "Over PNG"), rows)


def main(corpus: Path) -> None:
    if not (maps := list(map(Map, sorted((corpus / "labels").glob("*.png"))))):
        raise SystemExit(f"{corpus / 'labels'} holds no PNG files")
    for mark, make in (("sizes", size_table), ("previews", preview_table), ("speed", speed_table)):
        publish("labels.md", mark, make(maps))


if __name__ == "__main__":
    main(corpus_argument(__doc__))
