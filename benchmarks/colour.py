"""Colour mode against JPEG 2000 (OpenJPEG) and JPEG XL, both through imagecodecs.

python -m benchmarks.colour CORPUS
"""

from pathlib import Path

import imagecodecs
import numpy as np

import streamcodec
from benchmarks.common import best_time, corpus_argument, publish, read_named, table
from benchmarks.gray import RATES, lossy_jpeg2000
from streamcodec.images import Picture


def decibels(original: Picture, decoded: Picture) -> float:
    """The PSNR over all channels."""
    return float(10 * np.log10(255**2 / np.mean((original.astype(np.float32) - decoded) ** 2)))


def _measure(picture: Picture) -> list[float]:
    data = streamcodec.encode(picture, "colour")
    if not np.array_equal(streamcodec.decode(data), picture):
        raise SystemExit("the round trip of a photograph is not exact")
    peer, gains = imagecodecs.jpeg2k_encode(picture, reversible=True), []
    for rate in RATES:
        size, decoded = lossy_jpeg2000(picture, round(rate * picture[..., 0].size / 8))
        cut = streamcodec.decode(data[:size])
        gains.append(decibels(picture, cut) - decibels(picture, decoded))
    return [
        *(len(data), len(peer), len(imagecodecs.jpegxl_encode(picture, lossless=True, effort=7))),
        best_time(lambda: streamcodec.decode(data, threads=1)),
        best_time(lambda: imagecodecs.jpeg2k_decode(peer, numthreads=1)),
        *gains,
    ]


def main(corpus: Path) -> None:
    results = {name: _measure(picture) for name, picture in read_named(corpus, "colour").items()}
    results["**mean**"] = np.mean(list(results.values()), axis=0).tolist()
    rows = (
        [name, f"{size:,.0f}", size / j2k, size / jxl, *(f"{each:+.2f}" for each in gains), a / b]
        for name, (size, j2k, jxl, a, b, *gains) in results.items()
    )
    heading = "Bytes", "Over JPEG 2000", "Over JPEG XL", *(f"dB at {rate:g} bit" for rate in RATES)
    publish("colour.md", "photos", table(("Image", *heading, "Decode time"), rows))


if __name__ == "__main__":
    main(corpus_argument(__doc__))
