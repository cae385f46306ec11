"""Scan mode against layered DjVu and JPEG 2000 (OpenJPEG, through imagecodecs).

python -m benchmarks.scans CORPUS
"""

import io
import os
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import imagecodecs
import numpy as np
from PIL import Image, ImageDraw
from skimage.filters import gaussian, threshold_sauvola

import streamcodec
from benchmarks.colour import decibels
from benchmarks.common import (
    DOCS,
    best_time,
    corpus_argument,
    peak_memory,
    publish,
    run,
    saved,
    table,
)
from benchmarks.gray import lossy_jpeg2000
from streamcodec.images import Picture

LEGIBLE_SHARE = 0.4  # of the DjVu file's bytes
_MASK_BLUR = 0.6  # pixels; without it, the paper's grain makes the DjVu files a tenth larger
_MIN_WORDS = 30
_TIMED_PIXELS = 4_000_000
_MEGAPIXELS = 10, 100


class DjVu(NamedTuple):
    """A layered file, and the commands that make it from a mask and show it."""

    data: bytes
    picture: Picture
    encode: Callable[[], object]
    decode: Callable[[], bytes]


def layered_djvu(page: Picture, folder: Path) -> DjVu:
    """A Sauvola mask through `cjb2`, and the colours as `djvumake` separates them."""
    gray = gaussian(np.asarray(Image.fromarray(page).convert("L")), _MASK_BLUR)
    mask, colours, shapes, file = (folder / name for name in ("a.pbm", "a.ppm", "a.jb2", "a.djvu"))
    mask.write_bytes(saved(gray > threshold_sauvola(gray, 61, 0.25, r=0.5), "PPM"))
    colours.write_bytes(saved(page, "PPM"))

    def encode() -> None:
        run("cjb2", "-clean", mask, shapes)
        run("djvumake", file, f"Sjbz={shapes}", f"PPM={colours}")

    def decode() -> bytes:
        return run("ddjvu", "-format=ppm", file)

    encode()
    return DjVu(file.read_bytes(), np.asarray(Image.open(io.BytesIO(decode()))), encode, decode)


def read_words(picture: Picture, confidence: int) -> Counter[str]:
    """The words of three letters or more that Tesseract reads with so much confidence."""
    os.environ["OMP_THREAD_LIMIT"] = "1"
    output = run("tesseract", "-", "-", "--dpi", "300", "tsv", given=saved(picture, "PPM"))
    rows = (line.split("\t") for line in output.decode().splitlines()[1:])
    return Counter(row[11] for row in rows if len(row[11]) > 2 and float(row[10]) >= confidence)


def _measure(page: Picture, djvu: DjVu) -> list[float]:
    master, size = streamcodec.encode(page, "scan"), len(djvu.data)
    if not np.array_equal(streamcodec.decode(master), page):
        raise SystemExit("the round trip of a page is not exact")
    copy, peer = streamcodec.encode(page, "scan", preset="reading"), decibels(page, djvu.picture)
    cut, sure = decibels(page, streamcodec.decode(master[:size])), read_words(page, 90)
    sure = sure if sure.total() >= _MIN_WORDS else Counter()
    early = streamcodec.decode(master[: int(LEGIBLE_SHARE * size)])
    return [
        *(len(copy), size, decibels(page, streamcodec.decode(copy)) - peer),
        *(cut - peer, cut - decibels(page, lossy_jpeg2000(page, size)[1])),
        *((sure & read_words(early, 0)).total() if sure else 0, sure.total()),
        *(len(master), len(imagecodecs.jpeg2k_encode(page, reversible=True))),
    ]


def size_table(pages: dict[str, Picture], folder: Path) -> str:
    results = {name: _measure(page, layered_djvu(page, folder)) for name, page in pages.items()}
    results["**all**"] = np.mean(list(results.values()), axis=0).tolist()
    rows = []
    for name, (copy, djvu, *gains, read, sure, master, jpeg2000) in results.items():
        sizes = f"{copy:,.0f}", copy / djvu, *(f"{gain:+.1f}" for gain in gains)
        rows.append([name, *sizes, read / sure if sure else "", master / jpeg2000])
    copies = "Reading copy", "Over DjVu's", "dB over DjVu"
    cuts = "Cut: dB over DjVu", "Over JPEG 2000"
    return table(("Page", *copies, *cuts, "Words read", "Master"), rows)


def _resized(page: Picture, pixels: int) -> Picture:
    """So many pixels of a page that repeats itself, with its letters at their own size."""
    side = int(np.sqrt(pixels))
    return np.pad(page, [(0, side), (0, side), (0, 0)], "wrap")[:side, :side].copy()


def speed_table(page: Picture, folder: Path) -> str:
    page = _resized(page, _TIMED_PIXELS)
    djvu, jpeg2000 = layered_djvu(page, folder), imagecodecs.jpeg2k_encode(page, reversible=True)

    def encode(preset: str = "reading") -> bytes:
        return streamcodec.encode(page, "scan", preset=preset, threads=1)

    copy, master = encode(), encode("default")
    pairs: dict[str, tuple[Callable[[], object], Callable[[], object]]] = {
        "encoding a reading copy, over `cjb2` and `djvumake`": (encode, djvu.encode),
        "decoding it, over `ddjvu`": (lambda: streamcodec.decode(copy, threads=1), djvu.decode),
        "decoding a master, over OpenJPEG": (
            lambda: streamcodec.decode(master, threads=1),
            lambda: imagecodecs.jpeg2k_decode(jpeg2000, numthreads=1),
        ),
    }
    times = {name: (best_time(own), best_time(peer)) for name, (own, peer) in pairs.items()}
    rows = ([name, own, own / peer] for name, (own, peer) in times.items())
    return table(("Time", "Seconds", "Ratio"), rows)


def memory_table(page: Picture, folder: Path) -> str:
    source, stream, rows = folder / "large.ppm", folder / "large.stc", []
    for megapixels in _MEGAPIXELS:
        source.write_bytes(saved(_resized(page, megapixels * 10**6), "PPM"))
        flags = "--quiet", "--force", "--threads", "2"
        encoding = peak_memory("encode", source, "--mode", "scan", *flags)
        rows.append([megapixels, encoding, peak_memory("decode", stream, "-o", source, *flags)])
    return table(("Megapixels", "Encode", "Decode"), rows)


def draw_steps(path: Path) -> None:
    """A sample page after each step of its stream."""
    page = Image.open(DOCS.parent / "demos" / "samples" / "leaf.jpg")
    data, (width, height) = streamcodec.encode(page, "scan"), page.size
    ends = [streamcodec.info(data).levels[level].end for level in (0, 1, 4, -1)]
    strip = Image.new("RGB", (len(ends) * (width + 8) - 8, height + 52), "white")
    for number, end in enumerate(ends):
        left = number * (width + 8)
        strip.paste(Image.fromarray(streamcodec.decode(data[:end])), (left, 0))
        ImageDraw.Draw(strip).text((left, height + 4), f"{end:,} bytes", "black", font_size=38)
    strip.reduce(2).save(path, quality=88)


def main(corpus: Path) -> None:
    paths = sorted((corpus / "scans").glob("*.jpg"))
    if not (pages := {path.stem: np.array(Image.open(path).convert("RGB")) for path in paths}):
        raise SystemExit(f"{corpus / 'scans'} holds no JPEG files")
    largest = max(pages.values(), key=np.size)
    with TemporaryDirectory() as folder:
        publish("scans.md", "sizes", size_table(pages, Path(folder)))
        publish("scans.md", "speed", speed_table(largest, Path(folder)))
        publish("scans.md", "memory", memory_table(largest, Path(folder)))
    draw_steps(DOCS / "images" / "scan.jpg")


if __name__ == "__main__":
    main(corpus_argument(__doc__))
