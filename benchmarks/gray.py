"""Gray mode against JPEG 2000 (OpenJPEG, through imagecodecs) on the corpus's photographs."""

from pathlib import Path
from typing import Any, NamedTuple

import imagecodecs
import numpy as np

import streamcodec
from benchmarks.common import best_time, corpus_argument, publish, read_named, table
from streamcodec.images import Picture
from streamcodec.metrics import peak_error, psnr

RATES = (0.25, 0.5, 1.0)  # bits a pixel
MAX_ERRORS = (1, 2, 4)
GRASS = "sipi-brodatz_D9_grass"
PAPER = ((0.17, 26.50), (0.90, 50.92))  # bits a pixel and decibels on grass, in its tables 1 and 2


class Result(NamedTuple):
    """Pairs of our figure and JPEG 2000's."""

    sizes: tuple[int, int]
    seconds: tuple[float, float]
    decibels: list[tuple[float, float]]  # at each of `RATES`


def main(corpus: Path) -> None:
    pictures = read_named(corpus, "photos")
    publish("gray.md", "photos", default_table(pictures))
    publish("gray.md", "near-lossless", near_lossless_table(list(pictures.values())))
    publish("gray.md", "full-range", full_range_table(pictures[GRASS]))


def default_table(pictures: dict[str, Picture]) -> str:
    results = {name: measure(picture) for name, picture in pictures.items()}
    sizes, seconds, decibels = map(np.array, zip(*results.values(), strict=True))
    results["**all**"] = Result(sizes.sum(axis=0), seconds.sum(axis=0), decibels.mean(axis=0))
    return table(
        ["Image", "Bytes", "Size", *(f"dB at {rate:g} bit" for rate in RATES), "Decode time"],
        (
            [
                name,
                f"{result.sizes[0]:,}",
                f"{result.sizes[0] / result.sizes[1]:.3f}",
                *(f"{ours:.2f} ({ours - peer:+.2f})" for ours, peer in result.decibels),
                f"{result.seconds[0] / result.seconds[1]:.2f}",
            ]
            for name, result in results.items()
        ),
    )


def near_lossless_table(pictures: list[Picture]) -> str:
    pixels, rows = sum(picture.size for picture in pictures), []
    for max_error in MAX_ERRORS:
        ours = sum(len(checked_stream(picture, max_error)) for picture in pictures)
        peer = sum(len(imagecodecs.jpegls_encode(picture, max_error)) for picture in pictures)
        rows.append([str(max_error), f"{8 * ours / pixels:.2f}", f"{ours / peer:.3f}"])
    return table(["`max_error`", "Bits a pixel", "Size over JPEG-LS's"], rows)


def full_range_table(grass: Picture) -> str:
    data, default = streamcodec.encode(grass, preset="full-range"), streamcodec.encode(grass)
    rows = []
    for (level, end), (rate, decibels) in zip(streamcodec.info(data).levels, PAPER, strict=True):
        rows.append(
            [
                str(level + 1),
                f"{decibels:.2f} dB at {rate:.2f} bit",
                f"{psnr(grass, streamcodec.decode(data, level)):.2f} dB "
                f"at {8 * end / grass.size:.2f} bit",
                f"{psnr(grass, streamcodec.decode(default[:end])):.2f} dB",
                f"{psnr(grass, lossy_jpeg2000(grass, end)[1]):.2f} dB",
            ]
        )
    return table(["Stage", "The paper", "`full-range`", "Default stream", "JPEG 2000"], rows)


def measure(picture: Picture) -> Result:
    data = checked_stream(picture, 0)
    peer = imagecodecs.jpeg2k_encode(picture, reversible=True)
    seconds = (
        best_time(lambda: streamcodec.decode(data, threads=1)),
        best_time(lambda: imagecodecs.jpeg2k_decode(peer, numthreads=1)),
    )
    decibels = []
    for rate in RATES:
        size, decoded = lossy_jpeg2000(picture, round(rate * picture.size / 8))
        decibels.append((psnr(picture, streamcodec.decode(data[:size])), psnr(picture, decoded)))
    return Result((len(data), len(peer)), seconds, decibels)


def checked_stream(picture: Picture, max_error: int) -> bytes:
    data = streamcodec.encode(picture, max_error=max_error)
    if peak_error(picture, streamcodec.decode(data)) > max_error:
        raise SystemExit(f"a round trip is off by more than {max_error}")
    return data


def lossy_jpeg2000(picture: Picture, budget: int) -> tuple[int, Picture]:
    """The size and the picture of the best bare 9/7 codestream that fits. Its knob is a PSNR."""

    def encoded(decibels: Any) -> bytes:  # imagecodecs declares an int, and honours a float
        return bytes(
            imagecodecs.jpeg2k_encode(picture, decibels, codecformat="j2k", reversible=False)
        )

    low, high = 10.0, 60.0
    while high - low > 0.02:
        middle = (low + high) / 2
        low, high = (middle, high) if len(encoded(middle)) <= budget else (low, middle)
    data = encoded(low)
    return len(data), imagecodecs.jpeg2k_decode(data)


if __name__ == "__main__":
    main(corpus_argument(__doc__))
