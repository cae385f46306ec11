"""Halftone mode against JBIG-KIT on the corpus's halftones and screens.

python -m benchmarks.halftone CORPUS
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np

import streamcodec
from benchmarks.common import best_time, corpus_argument, from_pbm, publish, read_class, run, table
from benchmarks.peers import LAYERS, Libjbig, jbig
from streamcodec.images import Picture
from streamcodec.metrics import wsnr

KINDS = ("halftones", "screens")
PRESETS = ("default", "two-pass")
DISTANCES = (60, 120)  # in pixels a degree: prints of 300 and 600 dpi, held at 29 cm


class HalftoneStreams:
    """A picture, with its stream under each preset and its two JBIG files."""

    def __init__(self, picture: Picture) -> None:
        self.picture = picture
        self.files = {
            name: streamcodec.encode(picture, "halftone", preset=name) for name in PRESETS
        }
        if not all(
            np.array_equal(streamcodec.decode(data), picture) for data in self.files.values()
        ):
            raise SystemExit("a round trip is not exact")
        self.files |= {"sequential": jbig(picture), "progressive": jbig(picture, "-d", str(LAYERS))}
        height, width = picture.shape
        half = run("jbgtopbm", "-x", str((width + 1) // 2), given=self.files["progressive"])
        self.half_size_layer = from_pbm(half).repeat(2, 0).repeat(2, 1)[:height, :width]
        self.half_size_bytes = len(jbig(picture, "-d", str(LAYERS), "-h", str(LAYERS - 1)))

    def first_pass(self) -> bytes:
        return streamcodec.truncate(self.files["two-pass"], level=0)

    def start(self, size: float) -> bytes:
        return self.files["default"][: int(size)]

    def margin(self, data: bytes, distance: float) -> float:
        """The decibels by which a cut stream is above JBIG's half-size layer."""
        measure = partial(wsnr, self.picture, pixels_per_degree=distance)
        return measure(streamcodec.decode(data)) - measure(self.half_size_layer)


CUTS: dict[str, Callable[[HalftoneStreams], bytes]] = {
    "two-pass, after the S pass": HalftoneStreams.first_pass,
    "default, 5% of its bytes": lambda coded: coded.start(len(coded.files["default"]) / 20),
    "default, the bytes of JBIG's layer": lambda coded: coded.start(coded.half_size_bytes),
    "default, the bytes of the S pass": lambda coded: coded.start(len(coded.first_pass())),
}


def size_table(kinds: dict[str, list[HalftoneStreams]]) -> str:
    def row(kind: str, preset: str) -> list[object]:
        own, *peers = (
            sum(len(coded.files[name]) for coded in kinds[kind])
            for name in (preset, "sequential", "progressive")
        )
        return [kind, preset, f"{own:,}", *(f"{own / peer:.3f}" for peer in peers)]

    heading = "Class", "Preset", "Bytes", "Over sequential JBIG", "Over progressive JBIG"
    return table(heading, (row(kind, preset) for kind in kinds for preset in PRESETS))


def preview_table(kinds: dict[str, list[HalftoneStreams]]) -> str:
    def row(kind: str, name: str) -> list[object]:
        cuts = [(coded, CUTS[name](coded)) for coded in kinds[kind]]
        share = sum(len(cut) for _, cut in cuts) / sum(coded.half_size_bytes for coded, _ in cuts)
        margins = (fmean(coded.margin(cut, far) for coded, cut in cuts) for far in DISTANCES)
        return [kind, name, share, *(f"{margin:+.2f}" for margin in margins)]

    decibels = (f"dB at {distance} pixels a degree" for distance in DISTANCES)
    heading = "Class", "Stream", "Bytes over JBIG's layer", *decibels
    return table(heading, (row(kind, name) for kind in kinds for name in CUTS))


def speed_table(kinds: dict[str, list[HalftoneStreams]]) -> str:
    def row(kind: str, preset: str) -> list[object]:
        own = peer = 0.0
        for coded in kinds[kind]:
            own += best_time(partial(streamcodec.decode, coded.files[preset], threads=1))
            peer += best_time(Libjbig(coded.picture).decode)
        pixels = sum(coded.picture.size for coded in kinds[kind])
        return [kind, preset, round(own / pixels * 1e9), own / peer]

    heading = "Class", "Preset", "Decoding, ns a pixel", "Over progressive libjbig"
    return table(heading, (row(kind, preset) for kind in kinds for preset in PRESETS))


def main(corpus: Path) -> None:
    kinds = {kind: list(map(HalftoneStreams, read_class(corpus, kind))) for kind in KINDS}
    for mark, make in (("sizes", size_table), ("previews", preview_table), ("speed", speed_table)):
        publish("halftone.md", mark, make(kinds))


if __name__ == "__main__":
    main(corpus_argument(__doc__))
