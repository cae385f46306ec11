"""Lossless sizes and preview errors of bilevel images, beside the peers."""

import csv
from pathlib import Path
from typing import Any

import numpy as np

import streamcodec
from benchmarks import peers
from benchmarks.common import CLASSES, corpus_argument, publish, read_class, table, wrong_pixels
from benchmarks.plots import Axes, Curves, save_plots
from streamcodec.images import Picture

_QUARTER_SIZE = peers.LAYERS - 2
_CUTS = np.r_[0.02, np.linspace(0.04, 1, 25)]
_START = "at 5% of JBIG's bytes after the header, over a blank picture's"


def main(corpus: Path) -> None:
    classes = {name: read_class(corpus, name) for name in (*CLASSES, "CCITT")}
    sizes: dict[str, list[object]] = {}
    previews: dict[str, list[object]] = {}
    panels: dict[str, Curves] = {}
    for name, pictures in classes.items():
        streams = [streamcodec.encode(picture) for picture in pictures]
        unit = sum(len(peers.jbig(picture)) for picture in pictures)
        for codec, size in _sizes(corpus, name, pictures, streams).items():
            sizes.setdefault(codec, []).append("" if size is None else size / unit)
        layers = np.array([peers.jbig_layers(picture) for picture in pictures])
        previews.setdefault(_START, []).append(_start(pictures, streams))
        for label, layer in (("eighth", -1), ("quarter", 0), ("half", 1)):
            cuts, theirs = layers[:, _QUARTER_SIZE + layer].T
            ours = _errors_at(cuts.tolist(), streams, pictures)
            previews.setdefault(f"at its {label}-size layer, over JBIG's", []).append(
                ours / theirs.sum()
            )
        scale = np.array([unit, sum(picture.size for picture in pictures)])
        cut_sizes = [[max(int(share * len(data)), 20) for data in streams] for share in _CUTS]
        curve = [(sum(cuts), _errors_at(cuts, streams, pictures)) for cuts in cut_sizes]
        panels[name] = {
            "streamcodec, cut anywhere": (curve / scale).tolist(),
            "progressive JBIG's layers": (layers.sum(0) / scale).tolist(),
        }
    for mark, heading, rows in (
        ("sizes", "", sizes),
        ("previews", "Wrong pixels", previews),
    ):
        lines = ([label, *row] for label, row in rows.items())
        publish("benchmarks.md", mark, table([heading, *classes], lines))
    publish("../README.md", "headline", _headline(sizes))
    save_plots("previews.png", panels, Axes("bytes, as a share of sequential JBIG's", "error rate"))


def _headline(sizes: dict[str, list[Any]]) -> str:
    """Our bytes over those of the best-known peers, for each class of the corpus."""
    ours = sizes["**streamcodec**"][: len(CLASSES)]
    rows = (
        [
            codec.split(",")[0],
            *(f"{own / other:.0%}" for own, other in zip(ours, row, strict=False)),
        ]
        for peer in ("PNG", "JBIG2", "DjVu")
        for codec, row in sizes.items()
        if codec.startswith(peer)
    )
    return table(["Its bytes, as a share of", *CLASSES], rows)


def _sizes(
    corpus: Path, name: str, pictures: list[Picture], streams: list[bytes]
) -> dict[str, int | None]:
    sizes: dict[str, int | None] = {"**streamcodec**": sum(map(len, streams))}
    if "JBIG2 generic" not in peers.LOSSLESS and (corpus / "peers.tsv").exists():
        with (corpus / "peers.tsv").open() as file:
            rows = [
                row for row in csv.DictReader(file, delimiter="\t") if row["file"].startswith(name)
            ]
        sizes["JBIG2 generic, as recorded"] = sum(int(row["jbig2"]) for row in rows) or None
    for codec, encode in peers.LOSSLESS.items():
        sizes[codec] = sum(len(encode(picture)) for picture in pictures)
    papers = (streamcodec.encode(picture, preset="progressive") for picture in pictures)
    sizes["format version 1"] = sum(len(streamcodec.encode(p, format=1)) for p in pictures)
    return sizes | {"the paper's first-order model": sum(map(len, papers))}


def _start(pictures: list[Picture], streams: list[bytes]) -> float:
    cuts = [
        streamcodec.info(data).header_size + len(peers.jbig(picture)) // 20
        for picture, data in zip(pictures, streams, strict=True)
    ]
    blank = sum(min(np.count_nonzero(p), p.size - np.count_nonzero(p)) for p in pictures)
    return _errors_at(cuts, streams, pictures) / int(blank)


def _errors_at(cuts: list[int], streams: list[bytes], pictures: list[Picture]) -> int:
    return sum(
        wrong_pixels(data[:cut], picture)
        for cut, data, picture in zip(cuts, streams, pictures, strict=True)
    )


if __name__ == "__main__":
    main(corpus_argument(__doc__))
